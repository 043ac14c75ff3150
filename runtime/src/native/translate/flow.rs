//! Where a path goes on.
//!
//! Whatever translates an instruction *ends* the path at hand: it sends it on to other
//! instructions, or to an exit. It may part it first, and then ends each part.

use super::Translator;
use super::path::{Id, Path};
use super::sort::Sort;
use crate::code::Op;
use crate::profile::Class;
use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::{self, Block, InstBuilder};

/// A way that is taken this many times more rarely than its test is laid out of line.
const RARELY: u32 = 24;

/// A truth that the code has worked out, or the translator.
#[derive(Clone, Copy)]
pub(super) enum Test {
    Known(bool),
    /// It holds if whether the value is other than zero agrees with the boolean.
    Computed(ir::Value, bool),
}

impl From<ir::Value> for Test {
    fn from(value: ir::Value) -> Test {
        Test::Computed(value, true)
    }
}

impl std::ops::Not for Test {
    type Output = Test;

    fn not(self) -> Test {
        match self {
            Test::Known(truth) => Test::Known(!truth),
            Test::Computed(value, truth) => Test::Computed(value, !truth),
        }
    }
}

/// The instructions that come next if a test holds, and if it does not.
#[derive(Clone, Copy)]
pub(super) struct Ways {
    pub yes: usize,
    pub no: usize,
}

impl Ways {
    pub fn of(self, holds: bool) -> usize {
        if holds { self.yes } else { self.no }
    }

    /// Those of an instruction that jumps to its target if its test gives `when`.
    pub fn from(op: Op, at: usize, when: bool) -> Ways {
        let (target, next) = (op.target().unwrap_or(at + 1), at + 1);
        if when { Ways { yes: target, no: next } } else { Ways { yes: next, no: target } }
    }
}

impl Translator<'_> {
    pub(super) fn branch(&mut self, test: Test, yes: Block, no: Block) {
        match test {
            Test::Known(truth) => self.jump(if truth { yes } else { no }, &[]),
            Test::Computed(value, true) => _ = self.ins().brif(value, yes, &[], no, &[]),
            Test::Computed(value, false) => _ = self.ins().brif(value, no, &[], yes, &[]),
        }
    }

    /// Puts the path at hand aside.
    pub(super) fn suspend(&mut self) -> Path {
        Path { block: self.cursor.current_block(), ..std::mem::take(&mut self.path) }
    }

    pub(super) fn resume(&mut self, path: Path) {
        self.cursor.goto_bottom(path.block.expect("a path that was put aside has a block"));
        self.path = path;
    }

    /// Parts the path. `arm` is told on which part it is, and ends it. `cold` marks a rare one.
    pub(super) fn part(
        &mut self,
        test: Test,
        cold: Option<bool>,
        mut arm: impl FnMut(&mut Self, bool),
    ) {
        if let Test::Known(holds) = test {
            return arm(self, holds);
        }
        self.settle();
        let is_cold = [true, false].map(|holds| self.path.is_cold || cold == Some(holds));
        let [yes, no] = is_cold.map(|is_cold| self.block(is_cold));
        self.branch(test, yes, no);
        let branch =
            self.cursor.current_block().and_then(|it| self.cursor.func.layout.last_inst(it));
        self.even.extend(branch.filter(|_| cold.is_none()));
        let path = std::mem::take(&mut self.path);
        self.resume(Path { block: Some(yes), is_cold: is_cold[0], ..path.clone() });
        arm(self, true);
        self.resume(Path { block: Some(no), is_cold: is_cold[1], ..path });
        arm(self, false);
    }

    /// Goes one of two ways, after `arm` has noted what holds on it.
    pub(super) fn choose_with(
        &mut self,
        test: Test,
        ways: Ways,
        mut arm: impl FnMut(&mut Self, bool),
    ) {
        let seen = &self.survey.profile.seen;
        let runs = |holds| seen[ways.of(holds)].runs;
        let cold = [true, false].into_iter().find(|holds| {
            self.survey.prunes && runs(*holds) < self.seen().runs.min(runs(!holds)) / RARELY
        });
        let unreached = [true, false].into_iter().find(|holds| self.is_unreached(ways.of(*holds)));
        let test = match (test, unreached) {
            (Test::Computed(..), Some(holds)) if !self.is_unreached(ways.of(!holds)) => {
                self.require(if holds { !test } else { test });
                Test::Known(!holds)
            }
            _ => test,
        };
        self.part(test, cold, |this, holds| {
            arm(this, holds);
            this.goto(ways.of(holds));
        });
    }

    pub(super) fn choose(&mut self, test: Test, ways: Ways) {
        self.choose_with(test, ways, |_, _| {});
    }

    /// Goes the way that the sort of a value asks for, and there calls `arm` if it is of that sort.
    pub(super) fn choose_by(
        &mut self,
        id: Id,
        sort: Sort,
        ways: Ways,
        mut arm: impl FnMut(&mut Self),
    ) {
        let test = self.test(id, sort);
        self.choose_with(test, ways, |this, holds| {
            this.learn(id, sort, holds);
            if holds {
                arm(this);
            }
        });
    }

    /// Parts the path by the class of a value, as far as those have been seen. For the last part,
    /// `arm` has to require the class itself, unless it can take any value.
    pub(super) fn by_class(
        &mut self,
        id: Id,
        seen: &[Class],
        arm: &mut dyn FnMut(&mut Self, Class),
    ) {
        let (first, others) = match (self.sort(id).class(), seen) {
            (Some(class), _) | (_, &[class]) => return arm(self, class),
            (_, []) => return arm(self, Class::Int),
            (_, [first, others @ ..]) => (*first, others),
        };
        let test = self.test(id, first.into());
        self.part(test, None, |this, holds| {
            this.learn(id, first.into(), holds);
            if holds { arm(this, first) } else { this.by_class(id, others, arm) }
        });
    }

    /// A value that `arm` works out in one of two ways. Nothing is learnt from either.
    pub(super) fn either(
        &mut self,
        test: Test,
        of: ir::Type,
        arm: impl FnMut(&mut Self, bool) -> ir::Value,
    ) -> ir::Value {
        self.diamond(test, of, false, arm)
    }

    /// The same for a value that is usually `quick`.
    pub(super) fn unless(
        &mut self,
        usual: Test,
        quick: ir::Value,
        mut slow: impl FnMut(&mut Self) -> ir::Value,
    ) -> ir::Value {
        let of = self.cursor.func.dfg.value_type(quick);
        self.diamond(usual, of, true, |this, holds| if holds { quick } else { slow(this) })
    }

    fn diamond(
        &mut self,
        test: Test,
        of: ir::Type,
        is_usual: bool,
        mut arm: impl FnMut(&mut Self, bool) -> ir::Value,
    ) -> ir::Value {
        let path = self.path.clone();
        let is_cold = [path.is_cold, path.is_cold || is_usual];
        let ([yes, no], end) = (is_cold.map(|it| self.block(it)), self.block(path.is_cold));
        self.branch(test, yes, no);
        for (block, holds, is_cold) in [(yes, true, is_cold[0]), (no, false, is_cold[1])] {
            self.resume(Path { block: Some(block), is_cold, ..path.clone() });
            let value = arm(self, holds);
            self.jump(end, &[value]);
        }
        self.resume(Path { block: Some(end), ..path });
        self.param(end, of)
    }

    /// Whether an instruction is left to the interpreter, because it has never run.
    fn is_unreached(&self, at: usize) -> bool {
        let returns = matches!(self.code.ops[at], Op::Return { .. } | Op::ReturnConst { .. });
        let stops = matches!(self.code.ops[at], Op::Blame { .. } | Op::NoMatch { .. });
        let seen = &self.survey.profile.seen[at];
        stops || self.survey.prunes && seen.runs == 0 && !returns && !seen.is_loop
    }

    /// Goes on with the next instruction.
    pub(super) fn next(&mut self) {
        self.goto(self.at + 1);
    }

    /// Goes on at an instruction that follows the one at hand.
    pub(super) fn goto(&mut self, at: usize) {
        if at <= self.at { self.repeat(at) } else { self.arrive(at) }
    }

    /// Comes to an instruction from above. Those that take no code are passed at once, so that a
    /// path whose outcome is known does not meet others only to be told from them again.
    pub(super) fn arrive(&mut self, mut at: usize) {
        while !self.is_loop(at) {
            let op = self.code.ops[at];
            if self.innermost().frame.base > 0
                && let Some(result) = self.result(op)
            {
                return self.deliver(result);
            }
            match self.fold(op, at) {
                Some(next) if next <= at => return self.repeat(next),
                Some(next) => at = next,
                None => break,
            }
        }
        self.secure(at);
        let path = self.suspend();
        self.innermost_mut().waiting.entry(at).or_default().push(path);
    }
}
