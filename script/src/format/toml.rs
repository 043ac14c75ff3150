//! TOML.

use super::Refusal;
use super::tree::{Field, Node, Value};
use calculus::deepest;
use calculus::value::{abridge, quote};
use std::ops::Range;
use std::rc::Rc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The parser's limit on arrays and inline tables, and on the parts of a key.
const DEEPEST: usize = 80;

pub fn parse(text: &str) -> Result<Node, Refusal> {
    let table = DeTable::parse(text).map_err(|error| malformed(text, &error).or_pasted(text))?;
    let start =
        table.get_ref().iter().map(|(key, value)| value.span().start.min(key.span().start)).min();
    let (root, _) = record(text, start.unwrap_or(0)..text.trim_end().len(), table.get_ref())?;
    if root.depth > deepest() { Err(Refusal::too_deep(text, 0, deepest())) } else { Ok(root) }
}

fn malformed(text: &str, error: &toml::de::Error) -> Refusal {
    let (at, message) = (error.span().unwrap_or_default(), error.message());
    match text.get(at.clone()).filter(|spelled| !spelled.trim().is_empty()) {
        _ if message.contains("recursion") => Refusal::too_deep(text, at.start, DEEPEST),
        Some(key) if message == "duplicate key" => {
            let key = if key.starts_with(['"', '\'']) { key.into() } else { quote(key) };
            Refusal::new(at, format!("duplicate key {} in one table", abridge(&key, 60)))
        }
        Some(word) if word.starts_with(['“', '”', '„', '‘', '’']) => {
            Refusal::new(at, message).hint("This is a curly quote; TOML takes straight ones.")
        }
        Some(_) => Refusal::new(at, message),
        None if message.starts_with("string values must be quoted") => {
            Refusal::near(text, at.start, "expected a value after this")
        }
        None => Refusal::near(text, at.start, message),
    }
}

/// A value, and the offset at which the text first speaks of it. That is before its own place if
/// `[a.b]` comes before `[a]`.
type Mentioned = (Node, usize);

fn node(text: &str, value: &Spanned<DeValue>) -> Result<Mentioned, Refusal> {
    let (at, start) = (value.span(), value.span().start);
    let spelled = text.get(at.clone()).unwrap_or_default();
    let node = match value.get_ref() {
        DeValue::Table(table) => return record(text, at, table),
        DeValue::Array(items) => {
            let items = items.iter().map(|item| Ok(node(text, item)?.0));
            Node::new(at, Value::List(items.collect::<Result<_, _>>()?))
        }
        DeValue::String(string) => Node::string(at, string),
        DeValue::Datetime(_) => Node::string(at, spelled),
        DeValue::Boolean(truth) => Node::scalar(at, truth),
        DeValue::Integer(it) => Node::integer(at, spelled, it.as_str(), it.radix())?,
        DeValue::Float(it) => Node::float(at, spelled, it.as_str())?,
    };
    Ok((node, start))
}

fn record(text: &str, at: Range<usize>, table: &DeTable) -> Result<Mentioned, Refusal> {
    let mut fields = Vec::with_capacity(table.len());
    for (key, value) in table {
        let (node, first) = node(text, value)?;
        fields.push((first, Field { key: key.get_ref().to_string(), key_at: key.span(), node }));
    }
    fields.sort_by_key(|(first, _)| *first);
    let first = fields.first().map_or(at.start, |(first, _)| at.start.min(*first));
    let fields = fields.into_iter().map(|(_, field)| Rc::new(field)).collect();
    Ok((Node::new(at, Value::Record(fields)), first))
}
