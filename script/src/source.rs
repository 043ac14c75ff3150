//! The text of a program or of an input, and what it means as either.

use crate::Invalid;
use crate::decode::normalise;
use crate::disk::{
    Disk, LARGEST_INPUT, LARGEST_PROGRAM, STDIN, read_file, read_text, too_large, unreadable,
};
use crate::format::{Format, Parsed, Refusal};
use crate::place::{self, Part, Place};
use calculus::term::Program;
use calculus::value::{JsonError, check_json};
use calculus::{Diagnostic, FileId, Sources, Span, with_deep_stack};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

const ONE_A_LINE: &str = "In JSON Lines each line is one whole value.";

/// The text of a program or of its input, and the path that messages cite.
///
/// An input is JSON. If it is not, and its path ends in `.jsonc`, `.yaml`, `.yml` or `.toml`, it has
/// that format.
///
/// ```
/// use lcon_script::{Format, Source};
///
/// assert_eq!(Source::new("app.toml", "port = 80").json()?, r#"{"port":80}"#);
/// assert_eq!(Source::new("app", "- no").with_format(Format::Yaml).json()?, r#"["no"]"#);
/// # Ok::<(), lcon_script::Invalid>(())
/// ```
#[derive(Clone, Debug)]
pub struct Source {
    path: PathBuf,
    text: String,
    /// The format that was asked for.
    format: Option<Format>,
    /// Its number, if this is one line of JSON Lines.
    line: Option<usize>,
    is_given: bool,
    /// None if the text is to be read as it is.
    translation: OnceLock<Result<Option<Translation>, Invalid>>,
}

#[derive(Clone, Debug)]
struct Translation {
    from: Format,
    json: String,
}

impl Source {
    /// A text that stands for the file at `path`. Imports are relative to that path.
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Source {
        Source::of(path.into(), normalise(text.into()))
    }

    fn of(path: PathBuf, text: String) -> Source {
        Source {
            path,
            text,
            format: None,
            line: None,
            is_given: true,
            translation: OnceLock::new(),
        }
    }

    /// The input of a run that is given none: `null`, which no report quotes.
    pub fn none() -> Source {
        Source { is_given: false, ..Source::new("input", "null") }
    }

    pub(crate) fn is_given(&self) -> bool {
        self.is_given
    }

    /// One line of JSON Lines, with its `number` from 1, which reports cite.
    pub fn line(path: impl Into<PathBuf>, number: usize, text: impl Into<String>) -> Source {
        Source { line: Some(number.max(1)), format: Some(Format::Json), ..Source::new(path, text) }
    }

    /// This text under another path.
    pub fn with_path(self, path: impl Into<PathBuf>) -> Source {
        Source { path: path.into(), translation: OnceLock::new(), ..self }
    }

    /// This input in the given format, whatever its path and its text suggest.
    pub fn with_format(self, format: Format) -> Source {
        Source { format: Some(format), translation: OnceLock::new(), ..self }
    }

    /// Reads a file in UTF-8 or UTF-16. The path `-` is standard input.
    pub fn read(path: impl AsRef<Path>) -> Result<Source, Invalid> {
        let (path, text) = match path.as_ref() {
            path if path == Path::new("-") => {
                (Path::new(STDIN), read_text(io::stdin().lock(), 0, LARGEST_INPUT))
            }
            path => (path, read_file(path, LARGEST_INPUT)),
        };
        Ok(Source::of(path.into(), text.map_err(|why| unreadable(path, why))?))
    }

    /// The path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The text, without a byte-order mark and with `\n` between lines.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The number in its file, from 1, of the first line of the text.
    pub fn first_line(&self) -> usize {
        self.line.unwrap_or(1)
    }

    /// Parses this text as a program, and links it with the files that it imports.
    pub fn load(&self) -> Result<Program, Invalid> {
        self.within_limit("read", &self.text)?;
        Ok(with_deep_stack(|| calculus::load(&self.path, &self.text, &mut Disk))?)
    }

    /// This program as `lcon fmt` writes it.
    pub fn formatted(&self) -> Result<String, Invalid> {
        self.within_limit("read", &self.text)?;
        let formatted = calculus::format(&self.path, &self.text)?;
        self.within_limit("write the formatted", &formatted).map(|()| formatted)
    }

    fn within_limit(&self, verb: &str, program: &str) -> Result<(), Invalid> {
        if program.len() as u64 <= LARGEST_PROGRAM {
            return Ok(());
        }
        let (path, why) = (self.path.display(), too_large("it", LARGEST_PROGRAM));
        Err(Invalid::new(format!("cannot {verb} {path}: {why}")))
    }

    /// Refuses this text unless it is acceptable as input.
    pub fn check(&self) -> Result<(), Invalid> {
        let json = self.json()?;
        with_deep_stack(|| check_json(json).map_err(|error| self.refusal(error)))
    }

    /// This input as JSON text. A text that needs no translation is not checked.
    pub fn json(&self) -> Result<&str, Invalid> {
        Ok(self.translation()?.map_or(&self.text, |translation| &translation.json))
    }

    /// Where each of the paths into this input leads; nothing if the input is bad. This parses the
    /// text again, once.
    pub fn places(&self, paths: &[Vec<Part>]) -> Vec<Place> {
        let places = || match self.translation().ok()? {
            None => place::in_json(&self.text, paths),
            Some(translation) => match translation.from.parse(&self.text).ok()? {
                Parsed::Json(json) => place::in_json(&json, paths),
                Parsed::Tree(root) => {
                    Some(paths.iter().map(|it| place::in_tree(&root, it)).collect())
                }
            },
        };
        with_deep_stack(places).unwrap_or_default()
    }

    /// Adds a copy of this text to the files that a diagnostic can quote.
    pub(crate) fn add_to(&self, sources: &mut Sources) -> FileId {
        sources.add_part(self.path.clone(), self.text.clone(), self.first_line())
    }

    fn translation(&self) -> Result<Option<&Translation>, Invalid> {
        let from = match self.format.or_else(|| Format::of(&self.path)) {
            None | Some(Format::Json) => return Ok(None),
            Some(format) => format,
        };
        let translate = || {
            if self.format.is_none() && check_json(&self.text).is_ok() {
                return Ok(None);
            }
            let parsed = from.parse(&self.text).map_err(|why| self.untranslatable(why))?;
            Ok(Some(Translation { from, json: parsed.into_json() }))
        };
        let translation = self.translation.get_or_init(|| with_deep_stack(translate));
        translation.as_ref().map(Option::as_ref).map_err(Invalid::clone)
    }

    fn untranslatable(&self, Refusal { message, at, hint }: Refusal) -> Invalid {
        self.invalid(|file| Diagnostic {
            notes: hint.into_iter().map(String::from).collect(),
            ..Diagnostic::error(message).at(Span::new(file, at), "here")
        })
    }

    /// The refusal of [`Source::json`], with the place of `error` marked. A tree makes only good
    /// JSON, so that place is also one in the text.
    pub(crate) fn refusal(&self, error: JsonError) -> Invalid {
        let is_split = self.line.is_some() && error.is_not_one_value();
        let is_open = self.format.is_none() && !error.is_not_one_value();
        let guess = is_open.then(|| Format::guess(&self.text)).flatten();
        self.invalid(|file| match (error.diagnostic(file), guess) {
            (diagnostic, _) if is_split => {
                Diagnostic { notes: vec![ONE_A_LINE.into()], ..diagnostic }
            }
            (diagnostic, Some(format)) => {
                let (title, name) = (format.title(), format.name());
                diagnostic.note(format!("If this is {title}, say `--input-format {name}`."))
            }
            (diagnostic, None) => diagnostic,
        })
    }

    fn invalid(&self, diagnostic: impl FnOnce(FileId) -> Diagnostic) -> Invalid {
        let mut sources = Sources::default();
        let diagnostic = diagnostic(self.add_to(&mut sources));
        Box::new(calculus::Invalid { sources, diagnostic }).into()
    }
}
