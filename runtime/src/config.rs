//! How a program is to be run.

use calculus::Monitor;

/// The settings of one run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    /// What predicates get to see.
    pub monitor: Monitor,
    /// How passed checks of data are remembered.
    pub cache: Cache,
    /// How many calls of the program's functions may be made.
    pub fuel: Option<u64>,
    /// How many calls may be pending at once.
    pub max_depth: usize,
    /// How many bytes the live values and the stack may take.
    pub max_memory: usize,
    /// Whether checks and nodes are counted. If not, no instruction is spent on them.
    pub count: bool,
    /// Whether checks that cannot change the outcome may be left out, so that pending checks
    /// and repeated monitors take bounded space. If not, the run follows the semantics check
    /// for check.
    pub lean: bool,
    /// Whether blame comes with its [`Cause`](crate::Cause). The run is slower.
    pub trace: bool,
}

impl Config {
    /// The default of [`Config::max_depth`].
    pub const MAX_DEPTH: usize = 25_000_000;
    /// The default of [`Config::max_memory`].
    pub const MAX_MEMORY: usize = 1 << 30;
    /// The most bytes that a heap can hold. A greater [`Config::max_memory`] counts as this.
    pub const MEMORY_CAP: u64 = 8 << 30;
}

impl Default for Config {
    fn default() -> Config {
        Config {
            monitor: Monitor::Lax,
            cache: Cache::default(),
            fuel: None,
            max_depth: Config::MAX_DEPTH,
            max_memory: Config::MAX_MEMORY,
            count: false,
            lean: false,
            trace: false,
        }
    }
}

/// What runs the code. It makes no difference but in time.
///
/// The interpreter runs in any case where the platform has no native code or refuses executable
/// memory, and in a run with [`Config::trace`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The interpreter, until a routine or a loop is hot, and then native code.
    #[default]
    Auto,
    /// The interpreter.
    Bytecode,
    /// Native code, for each routine from its first call.
    Native,
    /// As `Auto`, but whatever runs twice is hot, so that even a short run goes back and forth. This
    /// is for tests.
    Switching,
}

/// The settings of the regular-type cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cache {
    /// Where entries are kept.
    pub policy: Policy,
    /// How many entries the table of [`Policy::Direct`] or [`Policy::Lru`] has.
    pub size: usize,
    /// How many levels of a checked value are entered in that table, from the top.
    pub depth: usize,
}

impl Default for Cache {
    fn default() -> Cache {
        Cache { policy: Policy::Auto, size: 256, depth: usize::MAX }
    }
}

/// Where the cache keeps the fact that a value met a regular type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Policy {
    /// In the value itself.
    #[default]
    Auto,
    /// Nowhere.
    Off,
    /// In a table where each entry has one possible slot.
    Direct,
    /// In a table that drops the least recently used entry.
    Lru,
}
