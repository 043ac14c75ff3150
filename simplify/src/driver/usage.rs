//! How each variable of a program is used.

use crate::world::World;
use calculus::term::{Use, Var};
use rustc_hash::FxHashMap;

/// Who can get at a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// It is only ever called on the spot, and always with so many arguments.
    Calls(usize),
    /// The same, but it is recursive.
    Recursion,
    /// It is used as a value, or in other ways.
    Anyone,
}

#[derive(Default)]
pub struct Usage(FxHashMap<Var, (Reach, bool)>);

impl Usage {
    pub fn of(world: &World) -> Usage {
        let (program, mut usage) = (world.program, Usage::default());
        program.for_each_use(&mut |var, how| usage.add(var, how));
        world.logic.effects().clients().reach(program).for_each(|var| usage.add(var, Use::Other));
        usage
    }

    fn add(&mut self, var: Var, how: Use) {
        let this = if let Use::Call(arity) = how { Reach::Calls(arity) } else { Reach::Anyone };
        let (reach, is_called) = self.0.entry(var).or_insert((this, false));
        *is_called |= this != Reach::Anyone;
        if *reach != this {
            *reach = Reach::Anyone;
        }
    }

    /// A name that nothing uses is left as it is written.
    pub fn reach(&self, var: Var) -> Reach {
        self.0.get(&var).map_or(Reach::Anyone, |(reach, _)| *reach)
    }

    /// Whether some use is a call on the spot.
    pub fn is_called(&self, var: Var) -> bool {
        self.0.get(&var).is_some_and(|(_, is_called)| *is_called)
    }
}
