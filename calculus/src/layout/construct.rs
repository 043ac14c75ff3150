//! The layout of each construct of the language, given its parts.

use super::{Doc, STEP, enclose, fits, hang, if_broken, indent, text};
use crate::term::Prim;

/// An expression, a contract or a pattern, with what the construct around it needs to know.
pub struct Part {
    pub doc: Doc,
    pub form: Form,
    /// Whether a comment comes before it, so that it has to start a line.
    pub starts_line: bool,
}

pub enum Form {
    /// A literal, a variable or a field of one.
    Word,
    /// A list or a record, which may open on the line before.
    Brackets,
    /// A function, whose head is this.
    Function(Doc),
    /// An `if` or a block. Its further lines start where the first does.
    Lines,
    /// Contracts with `&` or `|` between them. Likewise.
    Junction,
    /// `..rest`, which no comma may follow.
    Rest,
    Other,
}

impl Form {
    pub fn of(self, doc: Doc) -> Part {
        Part { doc, form: self, starts_line: false }
    }
}

impl From<Doc> for Part {
    fn from(doc: Doc) -> Part {
        Form::Other.of(doc)
    }
}

/// How tightly a form holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Power {
    /// It extends as far to the right as it can.
    Open,
    Assert,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Prefix,
    Postfix,
}

impl Power {
    /// The power of a primitive that is written between its operands.
    pub fn of_infix(prim: Prim) -> Option<Power> {
        use Prim::*;
        match prim {
            Eq | Ne | Lt | Le | Gt | Ge => Some(Power::Compare),
            Add | Sub => Some(Power::Sum),
            Mul | Div | Quot | Rem => Some(Power::Product),
            _ => None,
        }
    }
}

pub fn parens(inner: Part) -> Doc {
    match inner.form {
        _ if inner.starts_line => enclose("(", inner.doc, ")"),
        Form::Lines => enclose("(", inner.doc, ")"),
        _ => text("(").append(operand(inner)).append(")"),
    }
}

/// Items between brackets: all on one line, or one on each, with a comma after the last too.
pub fn commas(open: &'static str, items: Vec<Part>, close: &'static str) -> Doc {
    separated(open, items, close, |_| Doc::line())
}

fn separated(
    open: &'static str,
    items: Vec<Part>,
    close: &'static str,
    before: fn(&Part) -> Doc,
) -> Doc {
    let last = match items.last().map(|item| &item.form) {
        None => return text(open).append(close),
        Some(Form::Rest) => Doc::nil(),
        Some(_) => if_broken(","),
    };
    let items = items.into_iter().enumerate().map(|(n, item)| match n {
        0 => item.doc,
        _ => text(",").append(before(&item)).append(item.doc),
    });
    enclose(open, Doc::concat(items).append(last), close)
}

/// A list. If it holds only words, as many go on a line as fit.
pub fn list(items: Vec<Part>) -> Part {
    let fill = |item: &Part| if item.starts_line { Doc::line() } else { Doc::softline() };
    Form::Brackets.of(match items.iter().all(|item| matches!(item.form, Form::Word)) {
        true => separated("[", items, "]", fill),
        false => commas("[", items, "]"),
    })
}

pub fn record(fields: Vec<Part>) -> Part {
    Form::Brackets.of(commas("{", fields, "}"))
}

/// `key: value`.
pub fn field(key: Doc, value: Part) -> Part {
    let head = key.append(":");
    Part::from(match value.starts_line || matches!(value.form, Form::Lines | Form::Junction) {
        true => hang(head, value.doc),
        false => head.append(" ").append(value.doc),
    })
}

/// `record.key`.
pub fn projection(record: Part, key: Doc) -> Part {
    let form = if matches!(record.form, Form::Word) { Form::Word } else { Form::Other };
    form.of(record.doc.append(".").append(key))
}

pub fn rest(value: Doc) -> Part {
    Form::Rest.of(text("..").append(value))
}

/// The arguments of a call, a constructor or a contract. A lone list or record opens on the line
/// of the call. So does a final function, if there is room up to its `=>`.
pub fn arguments(args: Vec<Part>, width: usize) -> Doc {
    let inline = |docs: Vec<Doc>| text("(").append(Doc::intersperse(docs, ", "));
    let docs = || args.iter().map(|arg| arg.doc.clone());
    let is_function = |arg: &Part| matches!(arg.form, Form::Function(_));
    match &args[..] {
        [Part { form: Form::Brackets, starts_line: false, .. }] => {
            inline(docs().collect()).append(")")
        }
        [before @ .., Part { form: Form::Function(head), starts_line: false, .. }]
            if !before.iter().any(is_function) =>
        {
            let opening = inline(docs().take(before.len()).chain([head.clone()]).collect());
            let together = inline(docs().collect()).append(")");
            let (flat, apart) = (together.clone(), commas("(", args, ")"));
            let choose = move |column| match fits(&opening, width.saturating_sub(column)) {
                true => together.clone(),
                false => apart.clone(),
            };
            Doc::column(choose).flat_alt(flat)
        }
        _ => commas("(", args, ")"),
    }
}

/// The value of a `let` or a `contract`, after its `=`.
pub fn definition(head: Doc, value: Part) -> Doc {
    match value.form {
        Form::Brackets if !value.starts_line => head.append(" ").append(value.doc),
        _ => hang(head, value.doc),
    }
}

/// The body of a function or an arm. A list or a record opens beside the head only if a line of
/// its own would be too short for it.
pub fn body(head: Doc, body: Part, width: usize) -> Doc {
    let doc = body.doc.clone();
    let (below, beside) = (hang(Doc::nil(), doc.clone()), definition(Doc::nil(), body));
    let flat = below.clone();
    // One column is for the `;` or the `,`.
    let choose = move |indent| match fits(&doc, width.saturating_sub(indent + STEP + 1)) {
        true => below.clone(),
        false => beside.clone(),
    };
    head.append(Doc::nesting(choose).flat_alt(flat))
}

/// `fun (x) => body`, where `head` ends in the arrow.
pub fn function(head: Doc, value: Part, width: usize) -> Part {
    Form::Function(head.clone()).of(body(head, value, width))
}

/// `if a then b else if c then d else e`: on one line, or with each `else` at the start of one.
pub fn conditional(branches: Vec<(Doc, Doc)>, otherwise: Doc) -> Part {
    let branch = |(test, yes)| hang(text("if ").append(test).append(" then"), yes);
    let branches = Doc::intersperse(branches.into_iter().map(branch), Doc::line().append("else "));
    Form::Lines.of(branches.append(Doc::line()).append(hang(text("else"), otherwise)).group())
}

/// A `match`: on one line, or with an arm on each.
pub fn selection(subject: Doc, arms: Vec<Doc>) -> Doc {
    let head = text("match ").append(subject);
    if arms.is_empty() {
        return head.append(" {}");
    }
    let arms = Doc::intersperse(arms, text(",").append(Doc::line()));
    let arms = indent(Doc::line().append(arms).append(if_broken(",")));
    head.append(" {").append(arms.append(Doc::line()).append("}").group())
}

/// `pattern if guard`.
pub fn guarded(pattern: Doc, guard: Doc) -> Doc {
    hang(pattern, text("if ").append(guard))
}

/// The constructors of a `type`, after its `=`.
pub fn variants(variants: Vec<Doc>) -> Doc {
    let variants = Doc::intersperse(variants, Doc::line().append("| "));
    indent(Doc::line().append(if_broken("| ")).append(variants)).group()
}

pub fn arrow(domain: Doc, range: Part) -> Doc {
    hang(domain, text("-> ").append(operand(range)))
}

/// Contracts, each but the first after its sign.
pub fn junction(first: Part, rest: Vec<(Doc, Part)>) -> Part {
    let step = |(sign, part)| Doc::line().append(sign).append(" ").append(operand(part));
    Form::Junction.of(operand(first).append(Doc::concat(rest.into_iter().map(step))).group())
}

/// A part whose signs must not line up with those around it.
fn operand(part: Part) -> Doc {
    if matches!(part.form, Form::Junction) { indent(part.doc) } else { part.doc }
}
