//! How large code may get.
//!
//! Compiling a function, a predicate or an alias in place copies it, and copies multiply. So
//! each routine has a budget of instructions, and so has the whole; past either, the compiler
//! makes calls. What is left grows with the source alone. If even that overflows a packed field,
//! the routine is refused before any of it runs.

use super::Compiler;
use crate::code::Short;
use crate::stop::Limit;
use crate::value::Tag;
use calculus::term::{Expr, Program};

/// The instructions in one routine up to which it takes copies.
const ROUTINE: usize = 1 << 12;

/// The same for all the code: in any case, and for each node of the program.
const WHOLE: (usize, usize) = (1 << 15, 8);

impl Compiler<'_> {
    /// Whether something that has a routine of its own may be compiled in place.
    pub(super) fn may_copy(&self) -> bool {
        let (len, count) = (self.code.ops.len(), || nodes(self.program));
        len - self.frame.start < ROUTINE
            && (len < WHOLE.0 || len < WHOLE.0 + WHOLE.1 * self.nodes.get_or_init(count))
    }

    /// A number for an instruction. If it is too large, so is the code.
    pub(super) fn short(&self, n: usize) -> Short {
        Short::new(n).unwrap_or_else(|| {
            self.has_overflowed.set(true);
            Short::default()
        })
    }

    /// Refuses code with a number that an instruction, a tag, a link or a root cannot hold.
    pub fn check_size(&self) -> Result<(), Limit> {
        let code = &self.code;
        let in_tags = [code.routines.len(), self.tables.ctors().len(), code.widest];
        let in_words =
            [code.ops.len(), code.operands.len(), code.slots.len(), self.tables.sites().len()];
        let fits = !self.has_overflowed.get()
            && in_tags.iter().all(|len| *len < Tag::AUX_LIMIT as usize)
            && in_words.iter().all(|len| *len < 1 << 30);
        match fits {
            _ if self.has_too_many_instances() => Err(Limit::Routines),
            true => Ok(()),
            false => Err(Limit::Code),
        }
    }
}

fn nodes(program: &Program) -> usize {
    let mut nodes = 0;
    let mut count = |expr: &Expr| expr.for_each_expr(&mut |_| nodes += 1);
    program.items.iter().for_each(|item| item.decl.for_each_child(&mut count));
    program.result.iter().for_each(count);
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::code::RoutineId;
    use std::rc::Rc;

    #[test]
    fn a_number_too_large_for_its_field_refuses_the_routine() {
        let (program, config) = (calculus::load_text("1").unwrap(), Default::default());
        for (n, is_refused) in [((1 << 24) - 1, false), (1 << 24, true)] {
            let mut compiler = Compiler::new(&program, Rc::clone(&config));
            assert_eq!(compiler.short(n).get() != n, is_refused);
            assert_eq!(matches!(compiler.entry(RoutineId(0)), Err(Limit::Code)), is_refused);
        }
    }

    #[test]
    fn copies_are_bounded_in_each_routine_and_in_all() {
        let nest = |f: &str| format!("{}r{}", format!("{f}(").repeat(11), ")".repeat(11));
        let mut source = format!("fun f0(r) = r{};", ".a".repeat(22));
        source += &format!("fun f1(r) = {}; fun f2(r) = {};", nest("f0"), nest("f1"));
        (0..100).for_each(|n| source += &format!("fun g{n}(r) = {};", nest("f2")));
        let (program, config) = (calculus::load_text(&source).unwrap(), Default::default());
        let mut compiler = Compiler::new(&program, Rc::clone(&config));
        for routine in 0..104 {
            let entry = compiler.entry(RoutineId(routine)).unwrap() as usize;
            assert!(compiler.code.ops.len() - entry < 2 * ROUTINE);
        }
        assert!(compiler.code.ops.len() < 2 * WHOLE.0);
    }
}
