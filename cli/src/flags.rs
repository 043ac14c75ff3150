//! The arguments that several commands share.

use calculus::term::Program;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{Args, ValueHint};
use lcon::{
    Cache, Checks, Config, Engine, Format, Invalid, Level, Lines, Monitor, Policy, Rule, Source,
    Style,
};
use std::path::{Path, PathBuf};

/// A parser for a closed set of names.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl Into<Vec<(&'static str, T)>>,
) -> impl TypedValueParser<Value = T> {
    let choices = choices.into();
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(move |given| {
        let choice = choices.iter().find(|(name, _)| *name == given);
        choice.map(|(_, value)| *value).ok_or("no such choice")
    })
}

/// Why some arguments do not parse, in one line and without the usage.
pub fn refusal(usage: &clap::Error) -> Invalid {
    let text = usage.to_string();
    let cause = text.trim_start_matches("error:").split("\n\n").next().unwrap_or_default();
    Invalid::new(cause.split_whitespace().collect::<Vec<_>>().join(" "))
}

#[derive(Args, Debug)]
pub struct FileFlag {
    /// The program, or `-` for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
}

impl FileFlag {
    /// Reads the text of the program.
    pub fn read(&self) -> Result<Source, Invalid> {
        Source::read(&self.file)
    }

    /// Reads the program and all that it imports.
    pub fn load(&self) -> Result<Program, Invalid> {
        self.read()?.load()
    }
}

#[derive(Args, Debug)]
pub struct InputFlag {
    /// The data for `input`, or `-` for standard input [default: null]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub input: Option<PathBuf>,
    #[command(flatten)]
    pub format: FormatFlag,
}

impl InputFlag {
    /// Reads the input of `program`; without the flag it is `null`.
    pub fn read(&self, program: &FileFlag) -> Result<Source, Invalid> {
        match &self.input {
            None => self.format.without_input(),
            Some(path) => self.format.read(beside(path, program)?),
        }
    }

    /// Opens the input of `program` as JSON Lines; without the flag it is standard input.
    pub fn lines(&self, program: &FileFlag) -> Result<Lines, Invalid> {
        self.format.lines(beside(self.input.as_deref().unwrap_or(Path::new("-")), program)?)
    }
}

fn beside<'a>(input: &'a Path, program: &FileFlag) -> Result<&'a Path, Invalid> {
    match input == Path::new("-") && input == program.file {
        true => Err(Invalid::new("the program and its input cannot both come from standard input")),
        false => Ok(input),
    }
}

#[derive(Args, Debug)]
pub struct FormatFlag {
    /// How the input is written [default: JSON, or else what its extension says]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(formats()))]
    input_format: Option<Format>,
}

fn formats() -> Vec<(&'static str, Format)> {
    Format::ALL.iter().map(|format| (format.name(), *format)).collect()
}

impl FormatFlag {
    /// Reads an input.
    pub fn read(&self, path: &Path) -> Result<Source, Invalid> {
        Ok(self.input_format.into_iter().fold(Source::read(path)?, Source::with_format))
    }

    /// Opens JSON Lines.
    pub fn lines(&self, path: &Path) -> Result<Lines, Invalid> {
        match self.input_format {
            None | Some(Format::Json) => Lines::open(path),
            Some(other) => Err(Invalid::new(format!(
                "`--lines` reads JSON Lines, so it cannot go with `--input-format {}`",
                other.name()
            ))),
        }
    }

    /// The input if no file is named.
    pub fn without_input(&self) -> Result<Source, Invalid> {
        match self.input_format {
            None => Ok(Source::none()),
            Some(_) => Err(Invalid::new(
                "`--input-format` needs `--input FILE`, or `--input -` for standard input",
            )),
        }
    }
}

#[derive(Args, Debug)]
pub struct StyleFlags {
    /// Indent the value, one item or field a line
    #[arg(long)]
    pretty: bool,
    /// Print a value that is a string without quotes or escapes
    #[arg(long)]
    raw: bool,
}

impl StyleFlags {
    /// `style`, with what these flags turn on.
    pub fn over(&self, mut style: Style) -> Style {
        style.pretty |= self.pretty;
        style.raw |= self.raw;
        style
    }
}

#[derive(Args, Debug)]
pub struct LevelFlag {
    /// How far to simplify
    #[arg(long, value_parser = one_of(Level::ALL.map(|level| (level.name(), level))))]
    pub level: Option<Level>,
}

pub const MONITORS: [(&str, Monitor); 3] =
    [("lax", Monitor::Lax), ("picky", Monitor::Picky), ("indy", Monitor::Indy)];

#[derive(Args, Debug)]
pub struct MonitorFlag {
    /// What a predicate gets to see
    #[arg(long, default_value = "lax", value_parser = one_of(MONITORS))]
    pub monitor: Monitor,
}

#[derive(Args, Debug)]
pub struct EngineFlag {
    /// What runs the code: native code for what is hot, the interpreter, or native code for all
    #[arg(long, default_value = "auto", value_parser = one_of([
        ("auto", Engine::Auto),
        ("bytecode", Engine::Bytecode),
        ("native", Engine::Native),
    ]))]
    pub engine: Engine,
}

#[derive(Args, Debug)]
pub struct ChecksFlag {
    /// Which contracts are in force: all, those on exports for other modules, or none
    #[arg(long, default_value = "all", value_parser = one_of([
        ("all", Checks::All),
        ("exports", Checks::Exports),
        ("off", Checks::Off),
    ]))]
    pub checks: Checks,
}

#[derive(Args, Debug)]
pub struct WithoutFlag {
    /// Turn off a rule, such as `unfold/union`, or a family, such as `unfold`
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = rule_name)]
    without: Vec<String>,
}

impl WithoutFlag {
    /// The rules that are turned off.
    pub fn rules(&self) -> Vec<Rule> {
        self.without.iter().flat_map(|name| Rule::named(name)).collect()
    }
}

fn rule_name(name: &str) -> Result<String, String> {
    if !Rule::named(name).is_empty() {
        return Ok(name.into());
    }
    let names: Vec<_> = Rule::ALL.iter().map(|rule| rule.name()).collect();
    Err(format!("no such rule or family; the rules are {}", names.join(", ")))
}

#[derive(Args, Debug)]
pub struct FuelFlag {
    /// Stop after N calls
    #[arg(long, value_name = "N")]
    pub fuel: Option<u64>,
}

#[derive(Args, Debug)]
pub struct CacheFlags {
    /// How passed checks of data are remembered
    #[arg(long, default_value = "auto", value_parser = one_of([
        ("auto", Policy::Auto),
        ("off", Policy::Off),
        ("direct", Policy::Direct),
        ("lru", Policy::Lru),
    ]))]
    cache: Policy,
    /// Entries in the table of `direct` or `lru`
    #[arg(long, value_name = "N", default_value_t = Cache::default().size, value_parser = up_to(LARGEST_CACHE))]
    cache_size: usize,
    /// Levels of a checked value that enter that table [default: all]
    #[arg(long, value_name = "N")]
    cache_depth: Option<usize>,
}

const LARGEST_CACHE: u64 = 1 << 24;

pub fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}

impl CacheFlags {
    pub fn cache(&self) -> Cache {
        let depth = self.cache_depth.unwrap_or(Cache::default().depth);
        Cache { policy: self.cache, size: self.cache_size, depth }
    }
}

#[derive(Args, Debug)]
pub struct LimitFlags {
    /// Stop when N calls are pending at once
    #[arg(long, value_name = "N", default_value_t = Config::MAX_DEPTH, value_parser = up_to(u32::MAX.into()))]
    pub max_depth: usize,
    /// Stop when values and the stack take this much: MiB, or a size such as 512K or 64M, up to 8G
    #[arg(long, value_name = "SIZE", default_value = default_memory(), value_parser = size)]
    pub max_memory: usize,
}

fn default_memory() -> String {
    format!("{}M", Config::MAX_MEMORY >> 20)
}

fn size(text: &str) -> Result<usize, &'static str> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit: usize = match text[digits.len()..].to_lowercase().as_str() {
        "k" | "kb" | "kib" => 1 << 10,
        "" | "m" | "mb" | "mib" => 1 << 20,
        "g" | "gb" | "gib" => 1 << 30,
        _ => return Err("the unit is K, M or G"),
    };
    let count = digits.parse().ok().filter(|count| *count > 0);
    let bytes = unit.saturating_mul(count.ok_or("a size is a whole number above zero")?);
    if bytes as u64 > Config::MEMORY_CAP { Err("the most is 8G") } else { Ok(bytes) }
}

#[derive(Args, Debug)]
pub struct JsonFlag {
    /// Print one JSON object in place of the usual text
    #[arg(long)]
    pub json: bool,
}
