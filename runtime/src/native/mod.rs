//! From bytecode to machine code, by Cranelift.
//!
//! Native code does only what is usual. It bets on what the [profile](crate::profile) has seen, and
//! tests each bet; where one is lost, it takes an [`Exit`] to the interpreter. So every error, every
//! limit and every verdict is the interpreter's.
//!
//! Its frames lie where the interpreter's would, and during a call they hold all that is live. The
//! processor's stack holds nothing but the way back. The collector thus needs no maps, and the
//! machine may drop that stack at any time and interpret the frames instead.

mod abi;
mod backend;
mod translate;

pub(crate) use abi::{Context, Exit, Helpers, IN_REGISTERS, Query, Site, SiteId, Target};
pub(crate) use translate::Survey;

use backend::Backend;
use calculus::affordable;

/// The bytes that compiling the largest function takes. Cranelift cannot be refused them gracefully.
const WORKSPACE: usize = 1 << 26;

/// What a routine, or a loop in one, was compiled to.
#[derive(Clone, Copy)]
pub(crate) struct Compiled {
    pub address: usize,

    /// How far above its own base it puts the frames that it has compiled in place.
    pub reach: usize,
    /// The most words that it allocates at once.
    pub appetite: usize,
}

/// The native code of one program.
pub(crate) struct Native {
    backend: Backend,
    helpers: Helpers,
    /// The code that the machine enters by, and that of a routine which has none of its own.
    pub entrance: usize,
    pub stand_in: usize,
    pub sites: Vec<Site>,
    /// Each with the instruction at which its code starts, and the address of that code.
    pub exits: Vec<(Exit, usize, usize)>,
    /// Where an exit leaves what it had in registers.
    pub spill: Vec<u64>,
    /// The most bytes of the processor's stack that a word of the machine's can stand for.
    pub density: usize,
}

impl Native {
    /// None if the platform has no native code, or refuses to run any.
    pub fn new(helpers: Helpers) -> Option<Native> {
        let mut backend = Backend::new()?;
        let (entrance, stand_in) = (backend.entrance()?, backend.stand_in(&helpers)?);
        let (sites, exits, spill) = Default::default();
        Some(Native { backend, helpers, entrance, stand_in, sites, exits, spill, density: 1 })
    }

    /// Compiles a routine from its entry, or from the head of a loop. None if that is too large, or
    /// if memory is short.
    pub fn compile(&mut self, survey: &Survey, start: usize) -> Option<Compiled> {
        if affordable(WORKSPACE, 1) < WORKSPACE {
            return None;
        }
        let first = (self.sites.len(), self.exits.len());

        let done = translate::translate(&mut self.backend, &self.helpers, survey, start, first)?;

        let emitted = self.backend.emit()?;
        self.sites.extend(done.sites);
        self.exits.extend(done.exits.into_iter().map(|exit| (exit, start, emitted.address)));
        self.spill.resize(self.spill.len().max(done.spill), 0);
        self.density = self.density.max(emitted.frame.div_ceil(done.least_call));
        let translate::Translation { reach, appetite, .. } = done;
        Some(Compiled { address: emitted.address, reach, appetite })
    }
}
