//! Where programs come from. Each source makes what the others cannot.

use crate::generate::{self, pick};
use crate::grammar::{self, Census, Grammar};
use crate::mutate;
use crate::sketch::{Sketch, Witness};
use fastrand::Rng;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

/// A source of programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Origin {
    /// The generator that follows types.
    Typed,
    /// Any program of the whole grammar that is small, each of a size as likely as another.
    Small,
    /// Mutations and splices of the examples, the standard library, the cases and other programs.
    Mutated,
    /// Predicates, functions and aliases that recurse through each other.
    Knots,
    /// Checks that move, among predicates that can tell.
    Races,
    /// Libraries and their clients.
    Modules,
    /// Contracts on and inside data.
    Data,
    /// Relations and users' predicates that hold narrowly.
    Relations,
    /// Loops over values whose types change in mid-run.
    Loops,
}

impl Origin {
    /// All of them.
    pub const ALL: &[Origin] = {
        use Origin::*;
        &[Typed, Small, Mutated, Knots, Races, Modules, Data, Relations, Loops]
    };

    /// How the command line spells it.
    pub fn name(self) -> &'static str {
        match self {
            Origin::Typed => "typed",
            Origin::Small => "small",
            Origin::Mutated => "mutated",
            Origin::Knots => "knots",
            Origin::Races => "races",
            Origin::Modules => "modules",
            Origin::Data => "data",
            Origin::Relations => "relations",
            Origin::Loops => "loops",
        }
    }

    /// Its share of twenty programs.
    fn share(self) -> usize {
        match self {
            Origin::Small => 1,
            Origin::Typed | Origin::Data | Origin::Relations => 3,
            Origin::Mutated | Origin::Knots | Origin::Races | Origin::Modules | Origin::Loops => 2,
        }
    }

    /// The one that a seed draws from, unless it is told otherwise.
    pub fn of(seed: u64) -> Origin {
        let lots: Vec<_> = Origin::ALL.iter().flat_map(|it| vec![*it; it.share()]).collect();
        pick(&mut Rng::with_seed(!seed), &lots)
    }

    /// The program that a seed stands for here.
    pub fn draw(self, seed: u64) -> Sketch {
        self.witnessed(seed, Witness::NONE)
    }

    pub(crate) fn witnessed(self, seed: u64, witness: Witness) -> Sketch {
        let mut rng = Rng::with_seed(seed);
        let blank = Sketch::blank(&mut rng);
        loop {
            let mut from = |grammar: &Grammar| {
                Some(grammar.draw(&mut rng, &blank)).filter(|it| witness.accepts(it))
            };
            let drawn = match self {
                Origin::Knots => from(&grammar::KNOTS),
                Origin::Races => from(&grammar::RACES),
                Origin::Modules => from(&grammar::MODULES),
                Origin::Data => from(&grammar::DATA),
                Origin::Relations => from(&grammar::RELATIONS),
                Origin::Loops => from(&grammar::LOOPS),
                Origin::Typed => generate::attempt(rng.fork(), &blank, witness),
                Origin::Small => Some(any_small(&mut rng, &blank)).filter(|it| witness.accepts(it)),
                Origin::Mutated => mutate::attempt(&mut rng, &blank, witness),
            };
            if let Some(sketch) = drawn {
                return sketch;
            }
        }
    }
}

/// The program that a seed stands for, with its input and its settings.
pub fn generate(seed: u64) -> Sketch {
    Origin::Typed.draw(seed)
}

/// The seed of the program at `index` in the series that starts with `seed`.
pub fn nth_seed(seed: u64, index: u64) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    seed.wrapping_add(index.wrapping_mul(GOLDEN_RATIO))
}

fn census() -> MutexGuard<'static, Census> {
    static CENSUS: LazyLock<Mutex<Census>> = LazyLock::new(|| Census::new(&grammar::SMALL).into());
    CENSUS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn any_small(rng: &mut Rng, blank: &Sketch) -> Sketch {
    let (size, mut census) = (rng.u32(4..=12) as usize, census());
    let place = rng.u128(..census.programs(size));
    census.program(size, place, blank)
}

/// Programs in an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Series {
    /// Drawn from the seeds that [`nth_seed`] gives.
    Random {
        /// How many.
        programs: u64,
        /// The first seed.
        seed: u64,
        /// The only source; without it each seed picks its own.
        origin: Option<Origin>,
    },
    /// Every text of the whole grammar that has at most so many expressions, contracts and
    /// declarations, the smaller first.
    Every(usize),
}

impl Series {
    /// The greatest size that [`Series::Every`] reaches.
    pub const LARGEST: usize = 8;

    /// How many texts it has.
    pub fn count(self) -> u64 {
        match self {
            Series::Random { programs, .. } => programs,
            Series::Every(size) => {
                (0..=size.min(Series::LARGEST)).map(|it| census().programs(it) as u64).sum()
            }
        }
    }

    /// The seed and the source of the program at `index`, if it has a seed.
    pub fn seed(self, index: u64) -> Option<(u64, Origin)> {
        let Series::Random { seed, origin, .. } = self else { return None };
        let seed = nth_seed(seed, index);
        Some((seed, origin.unwrap_or_else(|| Origin::of(seed))))
    }
}

/// The text at `index` in [`Series::Every`], unless it is no valid program.
pub fn nth_small(index: u64, witness: Witness) -> Option<Sketch> {
    let blank = Sketch { turn: None, ..Sketch::blank(&mut Rng::with_seed(index)) };
    let (mut size, mut place, mut census) = (0, u128::from(index), census());
    while let Some(later) = place.checked_sub(census.programs(size)) {
        (size, place) = (size + 1, later);
    }
    Some(census.program(size, place, &blank)).filter(|it| witness.accepts(it))
}
