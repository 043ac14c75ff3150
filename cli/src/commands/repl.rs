//! `lcon repl`.

mod session;
mod terminal;

use crate::flags::{ChecksFlag, FuelFlag, InputFlag, LevelFlag, MonitorFlag, StyleFlags, refusal};
use crate::output::{err, err_colour, out};
use crate::status::Status;
use clap::{Args as _, FromArgMatches};
use lcon::{Config, Invalid, Settings, Source, Style};
use session::Session;
use std::path::Path;
use terminal::{Line, Terminal};

/// The calls of an entry, unless `--fuel` is given: an endless loop must not cost the session.
const FUEL: u64 = 200_000_000;

const HELP: &str = "\
Enter declarations, each ended by `;`, or an expression. An unfinished entry goes on
on the next line; an empty line ends it.

  :step EXPR       show the reduction, rule by rule
  :simplify EXPR   show the definitions and EXPR, simplified
  :check EXPR      say which of their contracts are verified, violated or remain
  :load FILE       enter a file
  :set FLAGS       change --level, --monitor, --checks, --fuel or --input, or add --pretty or --raw
  :list            show the definitions
  :reset           forget the definitions
  :help, :quit     this text; leave, as Ctrl-D does
";

#[derive(clap::Args)]
#[command(after_help = "\
Definitions persist, and survive a blame. Type :help for the commands.

Examples:
  lcon repl
  lcon repl --monitor indy --input orders.json")]
pub struct Args {
    #[command(flatten)]
    input: InputFlag,
    #[command(flatten)]
    level: LevelFlag,
    #[command(flatten)]
    monitor: MonitorFlag,
    #[command(flatten)]
    checks: ChecksFlag,
    #[command(flatten)]
    fuel: FuelFlag,
    #[command(flatten)]
    style: StyleFlags,
}

impl Args {
    fn settings(&self) -> Settings {
        let fuel = self.fuel.fuel.or(Some(FUEL));
        let machine = Config { monitor: self.monitor.monitor, fuel, ..Config::default() };
        Settings {
            level: self.level.level,
            checks: self.checks.checks,
            machine,
            ..Settings::default()
        }
    }

    /// The input that is asked for, if any is.
    fn input(&self) -> Result<Option<Source>, Invalid> {
        let InputFlag { input, format } = &self.input;
        let Some(path) = input else { return format.without_input().map(|_| None) };
        let input = format.read(no_stdin(path)?)?;
        input.check()?;
        Ok(Some(input))
    }
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    let input = args.input()?.unwrap_or_else(Source::none);
    let mut session = Session::new(args.settings(), input, args.style.over(Style::default()));
    let mut terminal = Terminal::open()?;
    if terminal.is_interactive() {
        out(&format!("lcon {}. Type :help for help.\n", env!("CARGO_PKG_VERSION")))?;
    }
    while let Some(entry) = next_entry(&mut terminal)? {
        terminal.remember(&entry);
        let (command, rest) = split(&entry);
        if matches!(command, ":quit" | ":q") {
            break;
        }
        if let Err(invalid) = obey(&mut session, command, rest) {
            err(&invalid.render(err_colour()));
        }
    }
    Ok(Status::Success)
}

/// Reads lines until they make a whole entry; none at the end of the input.
fn next_entry(terminal: &mut Terminal) -> Result<Option<String>, Invalid> {
    let mut entry = String::new();
    loop {
        match terminal.read(if entry.is_empty() { "lcon> " } else { "  ... " })? {
            Line::Interrupted => entry.clear(),
            Line::Garbled => {
                entry.clear();
                let refusal = Invalid::new("this line is not UTF-8, so its entry is dropped");
                err(&refusal.render(err_colour()));
            }
            Line::End => return Ok(Some(entry).filter(|entry| !entry.is_empty())),
            Line::Text(line) if line.trim().is_empty() && entry.is_empty() => {}
            Line::Text(line) => {
                entry = if entry.is_empty() { line.clone() } else { format!("{entry}\n{line}") };
                let (command, rest) = split(&entry);
                let takes_code = matches!(command, "" | ":step" | ":simplify" | ":check");
                if line.trim().is_empty() || !takes_code || !session::is_unfinished(rest) {
                    return Ok(Some(entry));
                }
            }
        }
    }
}

/// The command, which is empty for plain code, and what follows it.
fn split(entry: &str) -> (&str, &str) {
    let entry = entry.trim();
    match entry.starts_with(':') {
        true => entry.split_once(char::is_whitespace).map_or((entry, ""), |(a, b)| (a, b.trim())),
        false => ("", entry),
    }
}

fn obey(session: &mut Session, command: &str, rest: &str) -> Result<(), Invalid> {
    match (command, rest) {
        ("", code) => session.enter(code),
        (":step" | ":load" | ":set", "") => {
            Err(Invalid::new(format!("`{command}` needs an argument; see :help")))
        }
        (":step", code) => session.step(code),
        (":simplify", code) => session.simplify(code),
        (":check", code) => session.check(code),
        (":load", path) => {
            session.load(&Source::read(no_stdin(Path::new(path.trim_matches('"')))?)?)
        }
        (":set", flags) => set(session, flags),
        (":list", _) => out(&session.list()),
        (":reset", _) => {
            session.reset();
            Ok(())
        }
        (":help" | ":h" | ":?", _) => out(HELP),
        _ => Err(Invalid::new(format!("there is no command `{command}`; see :help"))),
    }
}

/// Changes the settings that `flags` names, and leaves the others.
fn set(session: &mut Session, flags: &str) -> Result<(), Invalid> {
    let refuse = |usage| refusal(&usage);
    let parser =
        Args::augment_args(clap::Command::new(":set")).no_binary_name(true).disable_help_flag(true);
    let matches = parser.try_get_matches_from(flags.split_whitespace()).map_err(refuse)?;
    let args = Args::from_arg_matches(&matches).map_err(refuse)?;
    let is_given = |id| matches.value_source(id) == Some(clap::parser::ValueSource::CommandLine);
    if let Some(input) = args.input()? {
        session.input = input;
    }
    session.style = args.style.over(session.style);
    let settings = &mut session.settings;
    settings.level = args.level.level.or(settings.level);
    settings.machine.fuel = args.fuel.fuel.or(settings.machine.fuel);
    if is_given("monitor") {
        settings.machine.monitor = args.monitor.monitor;
    }
    if is_given("checks") {
        settings.checks = args.checks.checks;
    }
    Ok(())
}

fn no_stdin(path: &Path) -> Result<&Path, Invalid> {
    match path == Path::new("-") {
        true => Err(Invalid::new("standard input is taken: the repl reads its entries from there")),
        false => Ok(path),
    }
}
