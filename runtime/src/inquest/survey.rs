//! The walk over the bad parts of a value.
//!
//! It enters a part only if the machine says that the part fails. A contract that is not flat cannot
//! be asked about, so that is entered in any case, down to its flat parts.

use super::ask::Inquest;
use super::origin::Anchor;
use super::path::{Path, Paths, Segment};
use super::side::{Side, admits};
use crate::compile::Question;
use crate::finding::{Finding, Hint, Omission, Problem, Violation};
use crate::monitor::Held;
use crate::value::Value;
use calculus::Span;
use calculus::term::{Contract, ContractKind, Data, DefBody, Junction, Sort};
use calculus::value::brief;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// How many unions inside one another have their sides listed.
const UNIONS: usize = 3;

/// What a survey is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// Every bad part, with all that can be said of it.
    Every,
    /// The part at which the check stopped, with all the sides of the first union on the way.
    First,
}

/// A part of the value under a part of the contract.
#[derive(Clone)]
pub(super) struct Spot {
    pub value: Held,
    pub contract: Contract,
    path: Path,
    anchor: Option<Anchor>,
    /// The outermost contract on this part, and the innermost that the user wrote.
    pub asked: Contract,
    written: Option<Contract>,
    /// The alias that the contract came out of.
    alias: Option<Contract>,
}

impl Spot {
    /// The same part under a part of its contract.
    pub fn under(&self, contract: &Contract) -> Spot {
        Spot { contract: contract.clone(), alias: None, ..self.clone() }
    }
}

/// What is left to do at a spot.
pub(super) enum Task {
    /// Find what is wrong inside.
    Enter(Spot),
    /// As `Enter`, for a predicate after a contract that it may rely on has failed.
    Try(Spot),
    Report(Spot, Problem, Option<Hint>),
}

/// One walk. A side of a union that is looked at by itself has its own.
pub(super) struct Walk {
    /// How many violations it looks for.
    pub room: usize,
    /// How many more unions inside one another may have their sides listed.
    pub unions: usize,
    /// The tasks that the current one has made, in order.
    pub next: Vec<Task>,
}

impl Walk {
    pub fn is_outermost(&self) -> bool {
        self.unions == UNIONS
    }
}

/// The walks over one value.
pub(super) struct Survey<'i, 'm, 'p> {
    pub inquest: &'i mut Inquest<'m, 'p>,
    pub aim: Aim,
    /// The values of the contract's variables.
    pub captures: Vec<Held>,
    /// Whether some part could not be checked.
    pub is_undecided: bool,
    pub sides: FxHashMap<(Contract, Span), Rc<[Side]>>,
    paths: Paths,
}

impl<'i, 'm, 'p> Survey<'i, 'm, 'p> {
    pub fn new(inquest: &'i mut Inquest<'m, 'p>, captures: Vec<Held>) -> Self {
        let (sides, paths) = Default::default();
        Survey { inquest, aim: Aim::Every, captures, is_undecided: false, sides, paths }
    }

    /// The violations of a contract by a value, which fails it if it is flat.
    pub fn run(
        mut self,
        contract: &Contract,
        value: Held,
        aim: Aim,
    ) -> (Vec<Violation>, Option<Omission>) {
        self.aim = aim;
        let spot = Spot {
            value,
            contract: contract.clone(),
            path: Path::default(),
            anchor: Anchor::of(self.inquest.heap(), self.inquest.get(value)),
            asked: contract.clone(),
            written: None,
            alias: None,
        };
        let room = if aim == Aim::Every { Finding::MOST + 1 } else { 1 };
        let mut found = self.walk(spot, room, UNIONS);
        self.is_undecided |= self.inquest.is_spent();
        let too_many = (found.len() > Finding::MOST).then_some(Omission::TooMany);
        found.truncate(Finding::MOST);
        (found, too_many.or(self.is_undecided.then_some(Omission::Undecided)))
    }

    /// The first violation of one side of a union, with its path from there.
    pub fn first_of(&mut self, side: Spot, walk: &Walk) -> Option<Violation> {
        self.walk(Spot { path: Path::default(), ..side }, 1, walk.unions - 1).pop()
    }

    fn walk(&mut self, start: Spot, room: usize, unions: usize) -> Vec<Violation> {
        let mut walk = Walk { room, unions, next: Vec::new() };
        let (mut todo, mut found) = (vec![Task::Enter(start.clone())], Vec::<Violation>::new());
        let mut first_at = FxHashMap::default();
        let (mut seen, is_aside) =
            (FxHashSet::default(), self.aim == Aim::First && unions < UNIONS);
        while let Some(task) = todo.pop().filter(|_| found.len() < room) {
            match task {
                Task::Report(spot, problem, hint) => {
                    // Two operands of a `&` can find the same fault.
                    let (missing, predicate) = match &problem {
                        Problem::Missing(key) => (Some(key.clone()), None),
                        Problem::Refused(_) => (None, Some(spot.contract.clone())),
                        _ => (None, None),
                    };
                    let path = spot.path;
                    let mut violation = self.violation(spot, problem, hint);
                    let first = *first_at.entry(path).or_insert(found.len());
                    if let Some(first) = found.get_mut(first)
                        && first.hint != violation.hint
                    {
                        // A form that mends one fault of a part leaves it the other.
                        for hint in [&mut first.hint, &mut violation.hint] {
                            hint.take_if(|hint| matches!(hint, Hint::Form(_)));
                        }
                    }
                    if seen.insert((path, missing, predicate)) {
                        found.push(violation);
                    }
                }
                _ if !self.inquest.step() || is_aside && !self.inquest.side_step() => {
                    self.is_undecided = true
                }
                Task::Enter(spot) => self.enter(spot, &mut walk),
                Task::Try(spot) => self.try_predicate(self.open(spot), &mut walk),
            }
            todo.extend(walk.next.drain(..).rev());
        }
        if found.is_empty() && self.inquest.tables.is_flat(&start.contract) {
            found.push(self.violation(self.open(start), Problem::Unexplained, None));
        }
        found
    }

    fn violation(&mut self, spot: Spot, problem: Problem, mut hint: Option<Hint>) -> Violation {
        if let (Problem::Unmet, Aim::Every) = (&problem, self.aim) {
            hint = self.hint(&spot);
        }
        let Spot { value, contract, path, anchor, written, alias, .. } = spot;
        Violation {
            path: self.paths.spell(path, self.inquest.tables),
            value: brief(self.inquest.heap(), &self.inquest.get(value)),
            contract,
            written,
            alias,
            problem,
            hint,
            input: None,
            is_key: false,
            anchor,
        }
    }

    /// Whether a value meets a flat contract, if the machine can tell.
    pub fn holds(&mut self, contract: &Contract, value: Held) -> Option<bool> {
        let is_asked = self.inquest.step();
        let answer =
            is_asked.then(|| self.inquest.ask(Question::Holds, contract, value, &self.captures));
        Some(answer?.ok()? == Value::TRUE)
    }

    /// Whether a value fails a flat contract, or may fail another one at once.
    pub fn is_suspect(&mut self, contract: &Contract, value: Held) -> bool {
        match self.inquest.tables.sort(contract) {
            Sort::Delayed | Sort::Choice => false,
            Sort::Mixed => true,
            Sort::Flat => {
                let holds = self.holds(contract, value);
                self.is_undecided |= holds.is_none();
                holds == Some(false)
            }
        }
    }

    /// The value at a spot, under no monitor unless it is a function.
    pub fn value(&self, spot: &Spot) -> Value {
        self.inquest.heap().unveil(self.inquest.get(spot.value))
    }

    /// Opens the aliases of a spot's contract, and notes the last that the user wrote.
    pub fn open(&self, mut spot: Spot) -> Spot {
        let (tables, sources) = (self.inquest.tables, &self.inquest.machine.program().sources);
        loop {
            if sources.is_users(spot.contract.span()) {
                spot.written = Some(spot.contract.clone());
            }
            let ContractKind::Named(id, args) = spot.contract.kind() else { return spot };
            let DefBody::Alias(body) = tables.unfold(*id, args) else {
                return spot;
            };
            spot.alias = Some(std::mem::replace(&mut spot.contract, body));
        }
    }

    fn enter(&mut self, spot: Spot, walk: &mut Walk) {
        let spot = self.open(spot);
        match (spot.contract.kind(), self.inquest.tables.data(&spot.contract)) {
            (ContractKind::Arrow(_), _) => {}
            (ContractKind::Junction(Junction::And, ..), _) => self.conjunction(&spot, walk),
            (ContractKind::Junction(..), _) => self.union(spot, walk),
            (ContractKind::Flat(..), _) => {
                let problem = self.refusal(&spot);
                walk.next.push(Task::Report(spot, problem, None));
            }
            (_, Some(data)) if admits(self.inquest, &spot.contract, self.value(&spot)) => {
                match data {
                    Data::Record(fields, rest) => self.record(&spot, &fields, rest.as_ref(), walk),
                    Data::List(items, rest) => self.list(&spot, &items, rest.as_ref(), walk),
                    Data::Variants(variants) => self.variant(&spot, variants, walk),
                }
            }
            _ => walk.next.push(Task::Report(spot, Problem::Unmet, None)),
        }
    }

    /// After an operand has failed, the others matter only for a value of the right kind that has
    /// parts, of which they may find other ones bad.
    fn conjunction(&mut self, spot: &Spot, walk: &mut Walk) {
        let (tables, mut has_failed) = (self.inquest.tables, false);
        let ContractKind::Junction(_, a, b) = spot.contract.kind() else { return };
        // An alias is kept, for its name.
        let (mut operands, mut todo) = (Vec::new(), vec![b, a]);
        while let Some(next) = todo.pop() {
            match next.kind() {
                ContractKind::Junction(Junction::And, a, b) => todo.extend([b, a]),
                _ => operands.push(next),
            }
        }
        for operand in operands {
            if has_failed && matches!(tables.unalias(operand).kind(), ContractKind::Flat(..)) {
                walk.next.push(Task::Try(spot.under(operand)));
            } else if self.is_suspect(operand, spot.value) {
                walk.next.push(Task::Enter(spot.under(operand)));
                let value = self.value(spot);
                let goes_on =
                    walk.room > 1 && value.has_parts() && admits(self.inquest, operand, value);
                match tables.is_flat(operand) {
                    true if !goes_on => return,
                    is_flat => has_failed |= is_flat,
                }
            }
        }
    }

    /// An error that is not the predicate's own most likely follows from what failed before.
    fn try_predicate(&mut self, spot: Spot, walk: &mut Walk) {
        if self.holds(&spot.contract, spot.value) == Some(false)
            && let Problem::Refused(refusal) = self.refusal(&spot)
            && refusal.raised.as_ref().is_none_or(|raised| raised.is_own)
        {
            walk.next.push(Task::Report(spot, Problem::Refused(refusal), None));
        }
    }

    /// The spot of a part that lies in the object `holder`.
    pub fn part(
        &mut self,
        whole: &Spot,
        segment: Segment,
        [holder, value]: [Held; 2],
        contract: &Contract,
    ) -> Spot {
        let (heap, get) = (self.inquest.heap(), |held| self.inquest.get(held));
        let anchor = Anchor::inside(heap, get(holder), &segment).or(Anchor::of(heap, get(value)));
        let path = self.paths.extend(whole.path, segment);
        Spot {
            value,
            contract: contract.clone(),
            path,
            anchor,
            asked: contract.clone(),
            written: None,
            alias: None,
        }
    }
}
