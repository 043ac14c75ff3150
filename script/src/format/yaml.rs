//! YAML: from the events of its parser to a tree, through aliases and merge keys.

mod scalar;

use super::Refusal;
use super::tree::{Field, Node, Value};
use calculus::deepest;
use calculus::value::{abridge, quote};
use granit_parser::{ErrorKind, Event, Parser, ScanError, Span, StrInput, StructureStyle, Tag};
use scalar::Scalar;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;
use std::rc::Rc;

/// The most MiB, as JSON, that all the aliases of a document may stand for.
const MOST_ALIASED: usize = 64;

/// The one document of a text. A text without any is `null`.
pub fn parse(text: &str) -> Result<Node, Refusal> {
    let options = granit_parser::options! {
        flow_nesting_limit: deepest(),
        block_nesting_limit: deepest(),
    };
    let events = Parser::new_from_str_with_options(text, options);
    let mut reader = Reader { text, events, anchors: HashMap::new(), aliased: 0 };
    let mut root = None;
    loop {
        match reader.next()? {
            (Event::StreamEnd { .. }, _) => return Ok(root.unwrap_or(Node::scalar(0..0, "null"))),
            (Event::DocumentStart { .. }, span) if root.is_some() => {
                let message = "there are several documents, and the second starts here";
                return Err(Refusal::new(bytes(span), message).hint(
                    "The input is one value. Make them the items of a list, or split the file.",
                ));
            }
            (event, span) if event.is_node() => root = Some(reader.item(event, span, 0)?.value()?),
            _ => {}
        }
    }
}

struct Reader<'a> {
    text: &'a str,
    events: Parser<'a, StrInput<'a>>,
    /// What each anchor names, once that is complete.
    anchors: HashMap<usize, Item<'a>>,
    /// The bytes of JSON that the aliases so far stand for.
    aliased: usize,
}

/// A node, before it is known to be a key or a value.
#[derive(Clone)]
enum Item<'a> {
    Scalar(Scalar<'a>),
    Collection(Node),
}

impl Item<'_> {
    fn value(self) -> Result<Node, Refusal> {
        match self {
            Item::Scalar(scalar) => scalar.value(),
            Item::Collection(node) => Ok(node),
        }
    }
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Span), Refusal> {
        match self.events.next_event() {
            Some(event) => event.map_err(|error| malformed(self.text, &error)),
            None => Err(Refusal::near(self.text, self.text.len(), "the text ends too soon")),
        }
    }

    /// The node that starts with `event`, inside `depth` collections.
    fn item(&mut self, event: Event<'a>, span: Span, depth: usize) -> Result<Item<'a>, Refusal> {
        let (anchor, at) = (event.anchor_id(), bytes(span));
        let tag = Tagged::of(event.tag(), span);
        let item = match event {
            Event::Alias { anchor_id, .. } => self.alias(anchor_id, at, depth)?,
            Event::Scalar { value, style, .. } => {
                let spelled =
                    self.text.get(at.clone()).filter(|_| !style.is_omitted()).unwrap_or("");
                let at = at.start..at.start + spelled.trim_end().len();
                Item::Scalar(Scalar::new(value, style, tag, at)?)
            }
            _ if depth >= deepest() => {
                return Err(Refusal::too_deep(self.text, at.start, deepest()));
            }
            Event::SequenceStart { style, .. } => {
                Tagged::allow(tag, "a list", &["seq", "omap", "pairs"])?;
                Item::Collection(self.list(at, style, depth + 1)?)
            }
            Event::MappingStart { style, .. } => {
                Tagged::allow(tag, "a mapping", &["map", "set"])?;
                Item::Collection(self.record(at, style, depth + 1)?)
            }
            _ => return Err(Refusal::near(self.text, at.start, "expected a value")),
        };
        self.anchors.extend(anchor.map(|anchor| (anchor, item.clone())));
        Ok(item)
    }

    fn alias(
        &mut self,
        anchor: usize,
        at: Range<usize>,
        depth: usize,
    ) -> Result<Item<'a>, Refusal> {
        let (item, size) = match self.anchors.get(&anchor) {
            None => {
                let message = "this alias is inside its own anchor, so the value has no end";
                return Err(Refusal::new(at, message));
            }
            Some(Item::Collection(node)) if depth + node.depth > deepest() => {
                return Err(Refusal::too_deep(self.text, at.start, deepest()));
            }
            Some(Item::Collection(node)) => {
                (Item::Collection(Node { at: at.clone(), ..node.clone() }), node.size)
            }
            Some(Item::Scalar(scalar)) => {
                let copy = Scalar { at: at.clone(), ..scalar.clone() };
                (Item::Scalar(copy), quote(&scalar.text).len())
            }
        };
        self.aliased += size;
        if self.aliased > MOST_ALIASED << 20 {
            let message = format!("the aliases expand past the limit of {MOST_ALIASED} MiB");
            return Err(Refusal::new(at, message));
        }
        Ok(item)
    }

    fn list(
        &mut self,
        mut at: Range<usize>,
        style: StructureStyle,
        depth: usize,
    ) -> Result<Node, Refusal> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd { .. }, end) => {
                    return Ok(Node::new(closed(at, style, end), Value::List(items)));
                }
                (event, span) => {
                    let mut item = self.item(event, span, depth)?.value()?;
                    if item.at.is_empty()
                        && !matches!(style, StructureStyle::Flow)
                        && let Some(dash) = self.dash_before(item.at.start)
                    {
                        item.at = dash..dash + 1;
                    }
                    at.end = at.end.max(item.at.end);
                    items.push(item);
                }
            }
        }
    }

    /// Where the `-` of an item that is left out stands. Comments may follow it.
    fn dash_before(&self, offset: usize) -> Option<usize> {
        let mut before = self.text.get(..offset)?.trim_end();
        loop {
            let line = before.rfind('\n').map_or(0, |end| end + 1);
            match before[line..].find('#') {
                Some(comment) => before = before[..line + comment].trim_end(),
                None => return Some(before.strip_suffix('-')?.len()),
            }
        }
    }

    fn record(
        &mut self,
        mut at: Range<usize>,
        style: StructureStyle,
        depth: usize,
    ) -> Result<Node, Refusal> {
        let mut fields = Fields::default();
        loop {
            let key = match self.next()? {
                (Event::MappingEnd { .. }, end) => {
                    return Ok(Node::new(closed(at, style, end), Value::Record(fields.in_order)));
                }
                (event, span) => match self.item(event, span, depth)? {
                    Item::Scalar(scalar) => scalar.key(self.text)?,
                    Item::Collection(node) => return Err(no_key(&node)),
                },
            };
            let (event, span) = self.next()?;
            let mut node = self.item(event, span, depth)?.value()?;
            if node.at.is_empty() {
                node.at = key.at.clone();
            }
            at.end = at.end.max(node.at.end);
            match key.is_merge() {
                true => fields.merge(key.at, &node)?,
                false => fields.add(Field { key: key.text.into(), key_at: key.at, node })?,
            }
        }
    }
}

/// The fields of a mapping. Each stands where its key first came, written out or merged.
#[derive(Default)]
struct Fields {
    in_order: Vec<Rc<Field>>,
    /// The position of each key, and whether its field gives way to one that is written out.
    known: HashMap<String, (usize, bool)>,
    has_merged: bool,
}

impl Fields {
    fn add(&mut self, field: Field) -> Result<(), Refusal> {
        match self.known.insert(field.key.clone(), (self.in_order.len(), false)) {
            None => self.in_order.push(field.into()),
            Some((position, true)) => self.in_order[position] = field.into(),
            Some((_, false)) => return Err(repeated(field.key_at, &field.key)),
        }
        Ok(())
    }

    /// `<<: *a` or `<<: [*a, *b]`. Of two merged fields, the first stays.
    fn merge(&mut self, key_at: Range<usize>, from: &Node) -> Result<(), Refusal> {
        if std::mem::replace(&mut self.has_merged, true) {
            return Err(repeated(key_at, "<<").hint("To merge several, write `<<: [*a, *b]`."));
        }
        let records = match &*from.value {
            Value::List(records) => records,
            _ => std::slice::from_ref(from),
        };
        for record in records {
            let Value::Record(fields) = &*record.value else {
                let message = "the merge key `<<` takes a mapping or a list of mappings";
                return Err(Refusal::new(record.at.clone(), message));
            };
            for field in fields {
                if let Entry::Vacant(entry) = self.known.entry(field.key.clone()) {
                    entry.insert((self.in_order.len(), true));
                    self.in_order.push(field.clone());
                }
            }
        }
        Ok(())
    }
}

/// The tag of a node.
struct Tagged {
    /// `str` for `!!str`, and empty for `!`. None for a tag that YAML does not define.
    name: Option<String>,
    spelled: String,
    at: Range<usize>,
}

impl Tagged {
    fn of(tag: Option<&Tag>, node: Span) -> Option<Tagged> {
        let (tag, at) = (tag?, bytes(node.tag_span().unwrap_or(node)));
        let name = match tag.original() {
            bare if bare == "!" => Some(String::new()),
            _ => tag.suffix_in_namespace("tag:yaml.org,2002:").map(String::from),
        };
        Some(Tagged { name, spelled: abridge(&tag.original(), 60), at })
    }

    /// Refuses any tag on a collection but `!` and those of `names`.
    fn allow(tag: Option<Tagged>, what: &str, names: &[&str]) -> Result<(), Refusal> {
        let fits = |name: &str| name.is_empty() || names.contains(&name);
        match tag {
            Some(tag) if !tag.name.as_deref().is_some_and(fits) => Err(tag.unknown(what)),
            _ => Ok(()),
        }
    }

    fn unknown(self, what: &str) -> Refusal {
        Refusal::new(self.at, format!("the tag `{}` has no standard meaning on {what}", self.spelled))
            .hint("Only the program that defines a tag knows its value. If this is text, put it in quotes.")
    }
}

fn bytes(span: Span) -> Range<usize> {
    span.byte_range().unwrap_or_default()
}

/// The place of a collection. A block ends with its last part, not where the next thing starts.
fn closed(parts: Range<usize>, style: StructureStyle, end: Span) -> Range<usize> {
    match style {
        StructureStyle::Flow => parts.start..parts.end.max(bytes(end).end),
        _ => parts,
    }
}

fn malformed(text: &str, error: &ScanError) -> Refusal {
    let offset = error.marker().byte_offset().unwrap_or(text.len());
    let hint = match error.kind() {
        ErrorKind::RecursionLimitExceeded => return Refusal::too_deep(text, offset, deepest()),
        ErrorKind::MappingValueNotAllowed => {
            Some("Check the indentation, and put a string that holds `: ` in quotes.")
        }
        ErrorKind::ExpectedBlockMappingKey | ErrorKind::ExpectedBlockSequenceEntry => {
            Some("Check the indentation.")
        }
        ErrorKind::UnknownAnchor => Some("Put a string that starts with `*` in quotes."),
        _ => None,
    };
    Refusal { hint, ..Refusal::near(text, offset, error.info()) }.or_pasted(text)
}

fn repeated(at: Range<usize>, key: &str) -> Refusal {
    Refusal::new(at, format!("duplicate key {} in one mapping", abridge(&quote(key), 60)))
}

fn no_key(node: &Node) -> Refusal {
    let refuse = |what| {
        Refusal::new(node.at.clone(), format!("this key is {what}, not a string or a number"))
    };
    match *node.value {
        Value::List(_) => refuse("a list"),
        _ => refuse("a mapping").hint("Put a template such as `{{ name }}` in quotes."),
    }
}
