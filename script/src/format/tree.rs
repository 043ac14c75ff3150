//! A value of YAML or TOML, with the place of each part.

use super::Refusal;
use calculus::value::{Num, abridge, quote};
use std::ops::Range;
use std::rc::Rc;

/// A value, and the bytes of the text that spell it.
#[derive(Clone)]
pub struct Node {
    pub at: Range<usize>,
    /// An alias shares this with its anchor.
    pub value: Rc<Value>,
    /// The bytes that it takes as JSON, give or take a comma in each list and record.
    pub size: usize,
    /// The levels of lists and records in it.
    pub depth: usize,
}

pub enum Value {
    /// In the spelling of JSON.
    Scalar(String),
    List(Vec<Node>),
    Record(Vec<Rc<Field>>),
}

pub struct Field {
    pub key: String,
    pub key_at: Range<usize>,
    pub node: Node,
}

impl Node {
    pub fn new(at: Range<usize>, value: Value) -> Node {
        let add = |(size, depth): (usize, usize), key: usize, part: &Node| {
            (size + key + part.size + 1, depth.max(part.depth + 1))
        };
        let (size, depth) = match &value {
            Value::Scalar(json) => (json.len(), 0),
            Value::List(items) => items.iter().fold((2, 1), |sum, item| add(sum, 0, item)),
            Value::Record(fields) => {
                fields.iter().fold((2, 1), |sum, it| add(sum, quote(&it.key).len() + 1, &it.node))
            }
        };
        Node { at, value: Rc::new(value), size, depth }
    }

    pub fn scalar(at: Range<usize>, json: impl ToString) -> Node {
        Node::new(at, Value::Scalar(json.to_string()))
    }

    pub fn string(at: Range<usize>, text: &str) -> Node {
        Node::new(at, Value::Scalar(quote(text)))
    }

    /// The integer that is `spelled` with these well-formed digits, which may have a sign.
    pub(super) fn integer(
        at: Range<usize>,
        spelled: &str,
        digits: &str,
        radix: u32,
    ) -> Result<Node, Refusal> {
        let Ok(integer) = i64::from_str_radix(digits, radix) else {
            let (short, least, most) = (abridge(spelled, 60), i64::MIN, i64::MAX);
            let message = format!(
                "the integer {short} is outside the signed 64-bit range, {least} to {most}"
            );
            return Err(Refusal::new(at, message).hint("Put it in quotes to keep it exact."));
        };
        Ok(Node::scalar(at, integer))
    }

    /// The float that is `spelled` with these digits, or as a NaN or an infinity.
    pub(super) fn float(at: Range<usize>, spelled: &str, digits: &str) -> Result<Node, Refusal> {
        if let Some(float) = digits.parse().ok().filter(|float: &f64| float.is_finite()) {
            return Ok(Node::scalar(at, Num::Float(float)));
        }
        let message = match spelled.to_lowercase() {
            word if word.ends_with("nan") => format!("`{spelled}` is NaN, but numbers are finite"),
            word if word.ends_with("inf") => {
                format!("`{spelled}` is infinity, but numbers are finite")
            }
            _ => format!("the number {} does not fit in 64 bits", abridge(spelled, 60)),
        };
        Err(Refusal::new(at, message).hint("Put it in quotes to make it a string."))
    }

    pub fn has_parts(&self) -> bool {
        match &*self.value {
            Value::Scalar(_) => false,
            Value::List(items) => !items.is_empty(),
            Value::Record(fields) => !fields.is_empty(),
        }
    }

    pub fn to_json(&self) -> String {
        let mut json = String::with_capacity(self.size);
        self.write(&mut json);
        json
    }

    fn write(&self, json: &mut String) {
        let comma = |index| if index == 0 { "" } else { "," };
        match &*self.value {
            Value::Scalar(scalar) => *json += scalar,
            Value::List(items) => {
                json.push('[');
                for (index, item) in items.iter().enumerate() {
                    *json += comma(index);
                    item.write(json);
                }
                json.push(']');
            }
            Value::Record(fields) => {
                json.push('{');
                for (index, field) in fields.iter().enumerate() {
                    json.extend([comma(index), &quote(&field.key), ":"]);
                    field.node.write(json);
                }
                json.push('}');
            }
        }
    }
}
