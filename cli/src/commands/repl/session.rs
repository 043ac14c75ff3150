//! The definitions of a session.
//!
//! They are kept as text, and each entry runs as a whole program after them. Programs are pure,
//! so the definitions give the same values each time, and a failed entry leaves no trace.

use crate::commands::check;
use crate::output::{err, err_colour, out, out_colour};
use crate::trace::{self, Trace, View};
use calculus::term::{Decl, Program};
use calculus::value::quote;
use calculus::{Audience, FileId, prepare, print_program};
use lcon::{Invalid, Level, Outcome, Script, Settings, Source, Style};
use simplify::{Options, simplify};
use std::path::Path;

/// Stands between two entries that would otherwise be one recursive group. So a new definition
/// shadows an old one, and does not change what earlier entries mean.
const FENCE: &str = "let _ = null;\n";
const PATH: &str = "<repl>";
const WIDTH: usize = 80;

pub struct Session {
    pub settings: Settings,
    pub input: Source,
    pub style: Style,
    definitions: String,
    /// Whether the last definition is a `fun`, a `type` or a `contract`.
    ends_in_group: bool,
}

/// Whether more lines could make a program of `code`.
pub fn is_unfinished(code: &str) -> bool {
    let refusal = calculus::load_text(code).err();
    refusal.is_some_and(|refusal| refusal.diagnostic.message.ends_with("found the end of the file"))
}

impl Session {
    pub fn new(settings: Settings, input: Source, style: Style) -> Session {
        Session { settings, input, style, definitions: String::new(), ends_in_group: false }
    }

    pub fn reset(&mut self) {
        (self.definitions, self.ends_in_group) = (String::new(), false);
    }

    pub fn list(&self) -> String {
        without_fences(&self.definitions)
    }

    /// The definitions and then `code`, whose last `;` may be missing.
    fn program(&self, code: &str) -> Source {
        let closed = format!("{code}\n;");
        let code = if is_unfinished(code) && !is_unfinished(&closed) && is_declaration(code) {
            &closed
        } else {
            code
        };
        let fence = if self.ends_in_group && is_declaration(code) { FENCE } else { "" };
        Source::new(PATH, format!("{}{fence}{code}\n", self.definitions))
    }

    /// Runs `code`, prints its value, and keeps its declarations unless they fail.
    pub fn enter(&mut self, code: &str) -> Result<(), Invalid> {
        let source = self.program(code);
        self.enter_as(&source, &source)
    }

    /// Runs `shown`, and keeps the declarations of `source`, which ends in the same code.
    fn enter_as(&mut self, source: &Source, shown: &Source) -> Result<(), Invalid> {
        let program = source.load()?;
        let run = self.run(shown)?;
        match (&run.outcome, &program.result) {
            (Outcome::Value(value), Some(_)) => out(&format!("{}\n", self.style.show(value)))?,
            _ => err(&run.report(err_colour())),
        }
        let declarations = declarations(source.text(), &program);
        let succeeds = |run: &lcon::Run| matches!(run.outcome, Outcome::Value(_));
        if declarations.len() > self.definitions.len()
            && (succeeds(&run) || succeeds(&self.run(&Source::new(PATH, declarations))?))
        {
            self.definitions = format!("{declarations}\n");
            self.ends_in_group =
                matches!(program.items.last().map(|item| &item.decl), Some(Decl::Group(_)));
        }
        Ok(())
    }

    fn run(&self, source: &Source) -> Result<lcon::Run, Invalid> {
        Script::compile(source, self.settings.clone())?.run(&self.input)
    }

    /// Enters a file, with its imports respelled from the current directory. It needs no earlier
    /// definition, so it runs by itself, and a report has its name and its lines.
    pub fn load(&mut self, file: &Source) -> Result<(), Invalid> {
        let program = file.load()?;
        let folder = file.path().parent().unwrap_or(Path::new(""));
        let mut text = file.text().to_string();
        for item in program.items.iter().filter(|item| item.module == FileId::MAIN) {
            if let Decl::Import { path, module, .. } = &item.decl
                && !program.sources[*module].is_std
            {
                let moved = Path::new(".").join(folder).join(&**path);
                text = respell(&text, &quote(path), &quote(&moved.to_string_lossy()));
            }
        }
        self.enter_as(&self.program(&text), file)
    }

    pub fn step(&self, code: &str) -> Result<(), Invalid> {
        let Settings { level, checks, machine, .. } = &self.settings;
        let level = level.unwrap_or(Level::None);
        let program = trace::stepped(&self.program(code), level, *checks, Vec::new())?;
        let fuel = machine.fuel.map(|fuel| fuel.min(View::FUEL));
        let view = View { all: false, limit: View::LIMIT, monitor: machine.monitor, fuel };
        let trace = Trace::of(&program, &self.input, view)?;
        out(&trace::text(&trace, &program.sources, out_colour()))
    }

    pub fn simplify(&self, code: &str) -> Result<(), Invalid> {
        let mut program = self.program(code).load()?;
        prepare(&mut program, self.settings.checks, Audience::Module);
        let level = self.settings.level.unwrap_or_default();
        let options = Options { level, audience: Audience::Module, ..Options::default() };
        out(&without_fences(&print_program(&simplify(program, &options).program, WIDTH)))
    }

    pub fn check(&self, code: &str) -> Result<(), Invalid> {
        out(&check::report(self.program(code).load()?, out_colour()))
    }
}

fn without_fences(text: &str) -> String {
    let kept: String = text.split_inclusive('\n').filter(|line| *line != FENCE).collect();
    kept.replace("\n\n\n", "\n\n")
}

/// The characters of `text` that are outside strings and comments, with their offsets.
fn code_points(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut closer, mut escaped) = (None, false);
    text.char_indices().filter(move |&(_, c)| {
        let was_code = closer.is_none();
        match (closer, c) {
            _ if escaped => escaped = false,
            (Some('"'), '\\') => escaped = true,
            (Some(end), _) if c == end => closer = None,
            (None, '"') => closer = Some('"'),
            (None, '#') => closer = Some('\n'),
            _ => {}
        }
        was_code && c != '#'
    })
}

/// Whether `code` starts with a declaration, as opposed to an expression.
fn is_declaration(code: &str) -> bool {
    const STARTS: [&str; 7] = ["let", "type", "contract", "export", "opaque", "import", "assume"];
    let start: String =
        code_points(code).map(|(_, c)| c).skip_while(|c| c.is_whitespace()).take(64).collect();
    let start = start.replace('λ', "fun ");
    let end = start.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(start.len());
    match start.split_at(end) {
        ("fun", rest) => !rest.trim_start().starts_with('('),
        (word, _) => STARTS.contains(&word),
    }
}

/// The text of a program up to the `;` of its last top-level declaration.
fn declarations<'a>(text: &'a str, program: &Program) -> &'a str {
    let end = program.result.as_ref().map_or(text.len(), |result| result.span.start as usize);
    let last = code_points(&text[..end]).filter(|(_, c)| *c == ';').last();
    &text[..last.map_or(0, |(at, _)| at + 1)]
}

/// Replaces the string `old` with `new` where it follows `import`.
fn respell(text: &str, old: &str, new: &str) -> String {
    let is_import =
        |at: &usize| text[*at..].starts_with(old) && text[..*at].trim_end().ends_with("import");
    let found = code_points(text).map(|(at, _)| at).find(is_import);
    found.map_or(text.into(), |at| format!("{}{new}{}", &text[..at], &text[at + old.len()..]))
}
