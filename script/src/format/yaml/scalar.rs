//! What a scalar of YAML means: the core schema, section 10.3 of YAML 1.2.2.

use super::{Node, Refusal, Tagged};
use crate::format::{SPECIAL_SPACE, is_special_space};
use calculus::value::abridge;
use granit_parser::ScalarStyle;
use std::borrow::Cow;
use std::ops::Range;

#[derive(Clone)]
pub struct Scalar<'a> {
    pub text: Cow<'a, str>,
    pub at: Range<usize>,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Null,
    Boolean,
    Integer {
        radix: u32,
    },
    Float,
    String,
    /// `<<`, which is a string wherever it is no key.
    Merge,
}

impl<'a> Scalar<'a> {
    pub(super) fn new(
        text: Cow<'a, str>,
        style: ScalarStyle,
        tag: Option<Tagged>,
        at: Range<usize>,
    ) -> Result<Self, Refusal> {
        let Some(tag) = tag else {
            let kind = if style.is_plain() { Kind::of(&text) } else { Kind::String };
            return Ok(Scalar { text, at, kind });
        };
        let kind = match (tag.name.as_deref(), Kind::of(&text)) {
            (Some("" | "str" | "timestamp" | "binary"), _) => Kind::String,
            (Some("float"), Kind::Float | Kind::Integer { radix: 10 }) => Kind::Float,
            (Some("null"), kind @ Kind::Null)
            | (Some("bool"), kind @ Kind::Boolean)
            | (Some("int"), kind @ Kind::Integer { .. })
            | (Some("merge"), kind @ Kind::Merge) => kind,
            (Some("null" | "bool" | "int" | "float" | "merge"), _) => {
                let message = format!("`{}` is no `{}`", abridge(&text, 60), tag.spelled);
                return Err(Refusal::new(if at.is_empty() { tag.at } else { at }, message));
            }
            _ => return Err(tag.unknown("a scalar")),
        };
        Ok(Scalar { text, at, kind })
    }

    pub fn value(self) -> Result<Node, Refusal> {
        let Scalar { text, at, kind } = self;
        match kind {
            Kind::Null => Ok(Node::scalar(at, "null")),
            Kind::Boolean => Ok(Node::scalar(at, text.to_lowercase())),
            Kind::Integer { radix: 10 } => Node::integer(at, &text, &text, 10),
            Kind::Integer { radix } => Node::integer(at, &text, &text["0x".len()..], radix),
            Kind::Float => Node::float(at, &text, &text),
            Kind::String | Kind::Merge => Ok(Node::string(at, &text)),
        }
    }

    /// This scalar, if it can be a key. A number is the key that spells it, so `3.10` is not `3.1`.
    pub fn key(self, source: &str) -> Result<Self, Refusal> {
        // YAML allows this, but it looks like indentation, and the key lands in another mapping.
        if source.get(self.at.clone()).is_some_and(|it| it.starts_with(is_special_space)) {
            return Err(
                Refusal::new(self.at, "this key starts with a special space").hint(SPECIAL_SPACE)
            );
        }
        let what = match self.kind {
            Kind::Null if self.at.is_empty() => "this key is empty, which is null".into(),
            Kind::Null => format!("the key `{}` is null", self.text),
            Kind::Boolean => format!("the key `{}` is a boolean", self.text),
            _ => return Ok(self),
        };
        Err(Refusal::new(self.at, format!("{what}, not a string or a number"))
            .hint("Put it in quotes to make it a string."))
    }

    pub fn is_merge(&self) -> bool {
        self.kind == Kind::Merge
    }
}

impl Kind {
    /// The kind of a scalar without quotes or a tag.
    fn of(text: &str) -> Kind {
        let is_in = |radix, it: &str| !it.is_empty() && it.chars().all(|c| c.is_digit(radix));
        let is_after = |prefix, radix| text.strip_prefix(prefix).is_some_and(|it| is_in(radix, it));
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let is_numeral = unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        match text {
            "" | "~" | "null" | "Null" | "NULL" => Kind::Null,
            "true" | "True" | "TRUE" | "false" | "False" | "FALSE" => Kind::Boolean,
            "<<" => Kind::Merge,
            ".nan" | ".NaN" | ".NAN" => Kind::Float,
            _ if matches!(unsigned, ".inf" | ".Inf" | ".INF") => Kind::Float,
            _ if is_in(10, unsigned) => Kind::Integer { radix: 10 },
            _ if is_after("0o", 8) => Kind::Integer { radix: 8 },
            _ if is_after("0x", 16) => Kind::Integer { radix: 16 },
            // Apart from its words for NaN and infinity, Rust spells floats as YAML does.
            _ if is_numeral && text.parse::<f64>().is_ok() => Kind::Float,
            _ => Kind::String,
        }
    }
}
