//! Registers, labels and notes of the routine that is being compiled.

use super::Compiler;
use super::scope::Locals;
use crate::code::{Clue, Constant, Label, Note, Op, Operands, Reg, RoutineId, Short, Slot};
use crate::monitor::Root;
use crate::value::Value;
use calculus::Span;

/// The routine that is being compiled. Its registers are given out like a stack.
pub(super) struct Frame {
    /// Its first instruction.
    pub start: usize,
    /// The first free register.
    pub top: Reg,
    /// The first register that was never used.
    end: Reg,
    /// The position of each label.
    labels: Vec<u32>,
    /// The position of the latest label; instructions are not fused across it.
    joined: usize,
    /// The roots that checks jump to when they fail.
    exits: Vec<(Label, Root)>,
    /// The note for the next instruction.
    pub note: Note,
    pub locals: Locals,
    /// The functions whose bodies are being compiled, one inside the other.
    pub bodies: Vec<RoutineId>,
    /// The innermost call among those that the user wrote.
    pub caller: Option<Span>,
    /// How deep the parts of the value under test lie in the checked one, if the cache cares.
    pub depth: Option<Reg>,
    /// The cache's key for the state, if that loops over the fields of a record. No such loop is
    /// compiled in place, so it is the state's own.
    pub instance: Option<Reg>,
}

impl Frame {
    pub fn new(start: usize, arity: usize) -> Frame {
        let top = Reg::ARGUMENTS.plus(arity);
        Frame {
            start,
            top,
            end: top,
            labels: Vec::new(),
            joined: start,
            exits: Vec::new(),
            note: Note::default(),
            locals: Locals::default(),
            bodies: Vec::new(),
            caller: None,
            depth: None,
            instance: None,
        }
    }
}

/// Where a test goes if it has the result `when`; otherwise it falls through.
#[derive(Clone, Copy)]
pub(super) struct Jump {
    pub when: bool,
    pub target: Label,
}

impl Jump {
    pub fn when(target: Label) -> Jump {
        Jump { when: true, target }
    }

    pub fn unless(target: Label) -> Jump {
        Jump { when: false, target }
    }

    pub fn negated(self) -> Jump {
        Jump { when: !self.when, ..self }
    }
}

impl Compiler<'_> {
    pub(super) fn emit(&mut self, op: Op) {
        self.code.ops.push(op);
        self.code.notes.push(self.frame.note);
    }

    pub(super) fn copy(&mut self, dst: Reg, src: Reg) {
        match self.code.ops[self.frame.joined..].last_mut() {
            _ if dst == src => {}
            Some(last @ &mut Op::Move { dst: before, src: first }) if before.plus(1) == dst => {
                *last = Op::MoveTwo { dst: before, first, second: src };
            }
            _ => self.emit(Op::Move { dst, src }),
        }
    }

    /// Takes back the last instruction if it is a move that `fits`, for a call to make.
    pub(super) fn take_move(&mut self, fits: impl Fn(Reg) -> bool) -> Option<(Reg, Reg)> {
        let Op::Move { dst, src } = *self.code.ops[self.frame.joined..].last()? else {
            return None;
        };
        fits(dst).then(|| {
            self.code.ops.pop();
            self.code.notes.pop();
            (dst, src)
        })
    }

    pub(super) fn set(&mut self, dst: Reg, value: Value) {
        self.emit(Op::Const { dst, value });
    }

    pub(super) fn jump(&mut self, target: Label) {
        self.emit(Op::Jump { target });
    }

    /// Takes the next so many registers, and gives the first.
    pub(super) fn temps(&mut self, count: usize) -> Reg {
        let first = self.frame.top;
        self.frame.top = first.plus(count);
        self.frame.end = self.frame.end.max(self.frame.top);
        first
    }

    pub(super) fn temp(&mut self) -> Reg {
        self.temps(1)
    }

    /// Frees the registers that `work` takes, and forgets the variables that it defines.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (top, defined) = (self.frame.top, self.frame.locals.mark());
        let result = work(self);
        self.frame.locals.rewind(defined);
        self.frame.top = top;
        result
    }

    pub(super) fn label(&mut self) -> Label {
        self.frame.labels.push(u32::MAX);
        Label(self.frame.labels.len() as u32 - 1)
    }

    /// Puts a label before the next instruction.
    pub(super) fn place(&mut self, label: Label) {
        self.frame.joined = self.code.ops.len();
        self.frame.labels[label.0 as usize] = self.code.ops.len() as u32;
    }

    /// A label that blames a root. It lies after the routine, so a passing check does not jump.
    pub(super) fn exit(&mut self, root: Root) -> Label {
        let label = self.label();
        self.frame.exits.push((label, root));
        label
    }

    /// Compiles `work`, which may jump to its own end.
    pub(super) fn block(&mut self, work: impl FnOnce(&mut Self, Label)) {
        let end = self.label();
        self.scoped(|this| work(this, end));
        self.place(end);
    }

    /// Compiles a loop, whose body may jump out of it.
    pub(super) fn repeat(&mut self, body: impl FnOnce(&mut Self, Label)) {
        self.block(|this, end| {
            let again = this.label();
            this.place(again);
            body(this, end);
            this.jump(again);
        });
    }

    /// Makes a jump of a test that can only jump when it fails.
    pub(super) fn on_failure(&mut self, jump: Jump, test: impl FnOnce(&mut Self, Label)) {
        if !jump.when {
            return self.scoped(|this| test(this, jump.target));
        }
        self.block(|this, failed| {
            test(this, failed);
            this.jump(jump.target);
        });
    }

    pub(super) fn operands(&mut self, regs: &[Reg]) -> (Short, Operands) {
        let start = self.code.operands.len() as u32;
        self.code.operands.extend(regs);
        (self.short(regs.len()), Operands(start))
    }

    pub(super) fn slot(&mut self, constant: Option<Constant>) -> Slot {
        self.code.slots.push(constant);
        Slot(self.code.slots.len() as u32 - 1)
    }

    pub(super) fn constant(&mut self, constant: Constant) -> Slot {
        self.constants.get(&constant).copied().unwrap_or_else(|| {
            let slot = self.slot(Some(constant.clone()));
            self.constants.insert(constant, slot);
            slot
        })
    }

    /// Says where the next instructions come from.
    pub(super) fn at(&mut self, span: Span) {
        self.frame.note.span =
            self.program.sources.is_users(span).then_some(span).or(self.frame.caller);
    }

    /// In a trace, notes that the run has come to the current place, if the user wrote it.
    pub(super) fn reach(&mut self) {
        if let Some(span) = self.frame.note.span.filter(|_| self.config.trace) {
            let place = enter(&mut self.code.clues.places, span);
            self.emit(Op::Trace(Clue::Reach { place }));
        }
    }

    /// In a trace, gives a register that holds the place which the run has come to.
    pub(super) fn save_place(&mut self) -> Option<Reg> {
        let dst = self.config.trace.then(|| self.temp())?;
        self.emit(Op::Trace(Clue::SavePlace { dst }));
        Some(dst)
    }

    pub(super) fn restore_place(&mut self, saved: Option<Reg>) {
        saved.into_iter().for_each(|src| self.emit(Op::Trace(Clue::RestorePlace { src })));
    }

    /// Resolves the labels of the routine, and lets jumps skip what only jumps or returns.
    pub(super) fn finish(&mut self) {
        for (label, root) in std::mem::take(&mut self.frame.exits) {
            self.place(label);
            self.emit(Op::Blame { root });
        }
        let Frame { start, end, labels, .. } = &self.frame;
        let resolve = |label: &mut Label| label.0 = labels[label.0 as usize];
        self.code.ops[*start..].iter_mut().filter_map(Op::target_mut).for_each(resolve);
        for note in &mut self.code.notes[*start..] {
            note.handler.iter_mut().for_each(resolve);
            note.frame = end.0;
        }
        self.code.widest = self.code.widest.max(end.index());
        for at in (*start..self.code.ops.len()).rev() {
            let mut op = self.code.ops[at];
            let Some(target) = op.target_mut() else { continue };
            match self.code.ops[target.0 as usize] {
                Op::Jump { target: further } => *target = further,
                end @ Op::Return { .. } if matches!(op, Op::Jump { .. }) => op = end,
                _ => {}
            }
            self.code.ops[at] = op;
        }
    }
}

/// Adds an entry to a table, and gives its position.
pub(super) fn enter<T>(table: &mut Vec<T>, entry: T) -> u32 {
    table.push(entry);
    table.len() as u32 - 1
}
