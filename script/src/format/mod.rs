//! The formats of input. Each becomes JSON text, which is all that an engine reads.

mod jsonc;
mod toml;
mod tree;
mod yaml;

pub(crate) use tree::{Node, Value};

use calculus::value::check_json;
use std::ops::Range;
use std::path::Path;

/// How an input is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// JSON.
    Json,
    /// JSON with comments and trailing commas.
    Jsonc,
    /// One document of YAML 1.2, under the core schema and with merge keys.
    Yaml,
    /// TOML 1.1.
    Toml,
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = &[Format::Json, Format::Jsonc, Format::Yaml, Format::Toml];

    /// The name that `--input-format` takes.
    pub fn name(self) -> &'static str {
        match self {
            Format::Json => "json",
            Format::Jsonc => "jsonc",
            Format::Yaml => "yaml",
            Format::Toml => "toml",
        }
    }

    /// The name that messages use.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Format::Json => "JSON",
            Format::Jsonc => "JSON with comments and trailing commas",
            Format::Yaml => "YAML",
            Format::Toml => "TOML",
        }
    }

    /// The format that the extension of a file stands for.
    pub(crate) fn of(path: &Path) -> Option<Format> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "yml" => Some(Format::Yaml),
            other => Format::ALL.iter().copied().find(|format| format.name() == other),
        }
    }

    /// The format that a short text, which is no JSON, seems to have.
    pub(crate) fn guess(text: &str) -> Option<Format> {
        let formats: &[_] = match text.trim_start().chars().next()? {
            _ if text.len() > 1 << 20 => &[],
            '{' | '/' => &[Format::Jsonc],
            '[' => &[Format::Jsonc, Format::Toml],
            _ => &[Format::Jsonc, Format::Toml, Format::Yaml],
        };
        formats.iter().copied().find(|format| match format.parse(text) {
            Ok(Parsed::Json(json)) => check_json(&json).is_ok(),
            Ok(Parsed::Tree(root)) => root.has_parts(),
            Err(_) => false,
        })
    }

    /// This recurses over the text, and so does all that is done with a tree.
    pub(crate) fn parse(self, text: &str) -> Result<Parsed, Refusal> {
        let named = |name, refusal: Refusal| Refusal {
            message: format!("bad {name}: {}", refusal.message),
            ..refusal
        };
        match self {
            Format::Json => Ok(Parsed::Json(text.into())),
            Format::Jsonc => jsonc::blank(text).map(Parsed::Json).map_err(|it| named("JSON", it)),
            Format::Yaml => yaml::parse(text).map(Parsed::Tree).map_err(|it| named("YAML", it)),
            Format::Toml => toml::parse(text).map(Parsed::Tree).map_err(|it| named("TOML", it)),
        }
    }
}

/// An input with its places.
pub(crate) enum Parsed {
    /// A text to be read as JSON, in which everything is where it was.
    Json(String),
    Tree(Node),
}

impl Parsed {
    pub fn into_json(self) -> String {
        match self {
            Parsed::Json(json) => json,
            Parsed::Tree(root) => root.to_json(),
        }
    }
}

/// Why a text has no value.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub message: String,
    pub at: Range<usize>,
    pub hint: Option<&'static str>,
}

impl Refusal {
    fn new(at: Range<usize>, message: impl Into<String>) -> Refusal {
        Refusal { message: message.into(), at, hint: None }
    }

    fn hint(self, hint: &'static str) -> Refusal {
        Refusal { hint: Some(hint), ..self }
    }

    /// A refusal of the character at `offset`, or of the last one before it that can be seen.
    fn near(text: &str, offset: usize, message: impl Into<String>) -> Refusal {
        let before = &text[..text.ceil_char_boundary(offset + 1)];
        let seen = if before.ends_with('\t') { before } else { before.trim_end() };
        let start = seen.char_indices().next_back().map_or(0, |(start, _)| start);
        Refusal::new(start..seen.len(), message)
    }

    fn too_deep(text: &str, offset: usize, limit: usize) -> Refusal {
        Refusal::near(text, offset, format!("nested more than {limit} deep"))
    }

    /// Names what a web page or a word processor has left on the line of a syntax error, or on the
    /// one before, which is often where the trouble starts.
    fn or_pasted(self, text: &str) -> Refusal {
        let end = text[self.at.start..].find('\n').map_or(text.len(), |len| self.at.start + len);
        let hint = text[..end].rsplit('\n').take(2).find_map(|line| match line {
            _ if line.starts_with("```") => Some("There is a Markdown code fence here; remove it."),
            _ if line.contains(is_special_space) => Some(SPECIAL_SPACE),
            _ => None,
        });
        Refusal { hint: hint.or(self.hint), ..self }
    }
}

const SPECIAL_SPACE: &str = "There is a special space here, such as U+00A0; use a plain one.";

fn is_special_space(c: char) -> bool {
    c.is_whitespace() && !c.is_ascii()
}
