//! Assertions as graphs of positions: the places at which a value meets a part of a contract.
//!
//! A contract that mentions itself leads back to the position that it has further up.

use super::solver::address;
use crate::logic::{Logic, Ty, binds, has_param};
use calculus::term::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Index;
use std::rc::Rc;

pub type PositionId = usize;

/// The parts of an assertion beyond so many are not followed.
const MOST_POSITIONS: usize = 512;

/// With more deep assertions than this, those of one contract share the positions of its parts.
const MOST_APART: usize = 12;

/// What a position does with a value.
#[derive(Clone, Debug)]
pub enum Role {
    /// Checks it.
    Flat,
    /// Wraps it in a monitor, with a position for each argument and, last, for the result.
    Arrow(Rc<[PositionId]>),
    /// Hands it to two positions in turn.
    Junction(Junction, [PositionId; 2]),
    /// Hands it to the operands of a deep `&`, the flat ones first, until one of those fails.
    All(Rc<[PositionId]>),
    /// Checks its outline, and hands on each part of the contract that is not flat.
    Data { outline: PositionId, parts: Rc<[Option<PositionId>]> },
    /// Something that is not followed, since the contract is too large.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Position {
    /// The contract as written.
    pub contract: Contract,
    pub role: Role,
    /// Whether a check that fails on arrival stops the run. Under an alternative, it need not.
    pub must_hold: bool,
    /// The same, but perhaps only if the arguments were in the domain of an overload.
    pub teaches: bool,
    /// Whether it lies in the range of such an overload.
    pub is_conditional: bool,
    /// Whether a bad call of the value stops the run.
    pub binds_context: bool,
    /// Whether the value here comes from the context of the whole assertion.
    pub is_negative: bool,
    /// Whether all its monitors are taken as one. It then lies in data, or on a cycle.
    pub is_merged: bool,
    /// The local variables that the predicates of a monitor use.
    pub names: Rc<[Var]>,
}

impl Position {
    pub fn is_flat(&self) -> bool {
        matches!(self.role, Role::Flat)
    }

    /// The positions right under this one.
    pub fn children(&self) -> Vec<PositionId> {
        match &self.role {
            Role::Flat | Role::Unknown => Vec::new(),
            Role::Arrow(parts) | Role::All(parts) => parts.to_vec(),
            Role::Junction(_, sides) => sides.to_vec(),
            Role::Data { outline, parts } => {
                parts.iter().flatten().chain([outline]).copied().collect()
            }
        }
    }
}

/// Which failures at a position stop the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Duties {
    /// Those of the checks on arrival.
    now: bool,
    /// Later ones of the subject.
    subject: bool,
    /// Later ones of the context.
    context: bool,
    is_conditional: bool,
    is_negative: bool,
}

/// The positions of the parts of deep data contracts.
type Parts = FxHashMap<(Contract, Duties), Rc<[Option<PositionId>]>>;

#[derive(Debug, Default)]
pub struct Positions {
    all: Vec<Position>,
    roots: FxHashMap<usize, PositionId>,
    sites: FxHashMap<SiteId, Vec<PositionId>>,
    /// What assertions share, if they do.
    shared: Option<Parts>,
    /// The assertions on public exports, whose positions tell of clients alone.
    public: FxHashSet<usize>,
}

impl Index<PositionId> for Positions {
    type Output = Position;

    fn index(&self, id: PositionId) -> &Position {
        &self.all[id]
    }
}

/// The assertions that clients of the main module meet first.
pub fn public_assertions(program: &Program) -> impl Iterator<Item = &Assertion> {
    program.items.iter().flat_map(|item| match &item.decl {
        Decl::Let(var, value) if program.is_public(*var) => value.peel().1,
        decl => decl
            .functions()
            .filter(|it| program.is_public(it.var))
            .flat_map(|it| &it.guards)
            .collect(),
    })
}

impl Positions {
    pub fn new(program: &Program, logic: &Logic) -> Positions {
        let (tables, mut deep) = (logic.tables(), 0);
        program.for_each_assertion(&mut |assertion| {
            let whole = tables.unalias(&assertion.contract);
            deep +=
                usize::from(whole.parts().into_iter().chain([&whole]).any(|it| tables.is_deep(it)));
        });
        let public = public_assertions(program).filter(|_| logic.effects().clients().exist());
        Positions {
            shared: (deep > MOST_APART).then(Parts::default),
            public: public.map(address).collect(),
            ..Positions::default()
        }
    }

    pub fn ids(&self) -> std::ops::Range<PositionId> {
        0..self.all.len()
    }

    /// The position of a whole assertion, if it was reached.
    pub fn root(&self, assertion: &Assertion) -> Option<PositionId> {
        self.roots.get(&address(assertion)).copied()
    }

    pub fn roots(&self) -> impl Iterator<Item = PositionId> {
        self.roots.values().copied()
    }

    /// Those of all the assertions that were reached and stem from one in the source.
    pub fn roots_of(&self, site: SiteId) -> &[PositionId] {
        self.sites.get(&site).map_or(&[], Vec::as_slice)
    }

    /// Whether a merged position may belong to several assertions.
    pub fn are_shared(&self) -> bool {
        self.shared.is_some()
    }

    /// A position and all those under it.
    pub fn under(&self, root: PositionId) -> Vec<PositionId> {
        let (mut found, mut seen, mut next) = (vec![root], FxHashSet::from_iter([root]), 0);
        while let Some(&id) = found.get(next) {
            found.extend(self[id].children().into_iter().filter(|child| seen.insert(*child)));
            next += 1;
        }
        found
    }

    pub fn add(&mut self, logic: &Logic, assertion: &Assertion) -> PositionId {
        let (limit, mut own) = (self.all.len() + MOST_POSITIONS, Parts::default());
        let parts = self
            .shared
            .as_mut()
            .filter(|_| !self.public.contains(&address(assertion)))
            .unwrap_or(&mut own);
        let mut builder =
            Builder { logic, all: &mut self.all, parts, limit, open: Vec::new(), in_data: false };
        let holds = assertion.must_hold();
        let root = builder.add(
            &assertion.contract,
            Duties { now: holds, subject: holds, context: holds, ..Duties::default() },
        );
        self.roots.insert(address(assertion), root);
        self.sites.entry(assertion.site).or_default().push(root);
        root
    }
}

struct Builder<'a> {
    logic: &'a Logic,
    all: &'a mut Vec<Position>,
    parts: &'a mut Parts,
    limit: usize,
    /// The positions around the one being added.
    open: Vec<(PositionId, Duties)>,
    in_data: bool,
}

impl Builder<'_> {
    fn add(&mut self, contract: &Contract, duties: Duties) -> PositionId {
        // Data has an outline of its own each time, and comes back to the positions of its parts.
        let is_again = |(id, given): &(PositionId, Duties)| {
            *given == duties && self.all[*id].contract == *contract
        };
        if let Some(at) = self
            .open
            .iter()
            .position(is_again)
            .filter(|_| self.logic.tables().data(contract).is_none())
        {
            self.open[at..].iter().for_each(|(id, _)| self.all[*id].is_merged = true);
            return self.open[at].0;
        }
        let id = self.reserve(contract, duties);
        self.fill(id, duties);
        id
    }

    fn reserve(&mut self, contract: &Contract, duties: Duties) -> PositionId {
        let is_inert = self.logic.tables().is_flat(contract) || self.logic.is_inert(contract);
        self.all.push(Position {
            contract: contract.clone(),
            role: Role::Unknown,
            must_hold: duties.now && !duties.is_conditional,
            teaches: duties.now,
            is_conditional: duties.is_conditional,
            binds_context: duties.context,
            is_negative: duties.is_negative,
            is_merged: self.in_data,
            names: if is_inert { Rc::default() } else { self.logic.locals(contract).into() },
        });
        self.all.len() - 1
    }

    fn fill(&mut self, id: PositionId, duties: Duties) {
        let (tables, contract) = (self.logic.tables(), self.all[id].contract.clone());
        let whole = tables.unalias(&contract);
        self.open.push((id, duties));
        self.all[id].role = match whole.kind() {
            // A client fills in the parameters of an exported contract.
            _ if has_param(&contract) => Role::Unknown,
            _ if tables.is_flat(&contract) => Role::Flat,
            // In `S(n) = (m: A) -> S(m)`, unfolding the range would put `m` under its own binder.
            _ if self.all.len() > self.limit || contract.mentions(|var| binds(&whole, var)) => {
                Role::Unknown
            }
            ContractKind::Arrow(arrow) => self.arrow(arrow, duties),
            ContractKind::Junction(Junction::And, ..) if tables.is_deep(&whole) => {
                self.all_of(&whole, duties)
            }
            ContractKind::Junction(Junction::And, a, b) => {
                // Monitoring rewrites any other `&`, and may then attach a side twice, or under a union.
                let is_plain = [a, b]
                    .iter()
                    .all(|side| matches!(tables.sort(side), Sort::Flat | Sort::Delayed));
                let now = duties.now && (is_plain || tables.is_flat(a) || tables.is_flat(b));
                let duties =
                    Duties { now, subject: duties.subject && is_plain, context: false, ..duties };
                Role::Junction(Junction::And, [a, b].map(|side| self.add(side, duties)))
            }
            ContractKind::Junction(junction, a, b) => {
                // A failure inside the first side's data stops the run only after the second side, so
                // predicates may run meanwhile.
                let is_late = tables.is_deep(a) && !self.logic.is_inert(&whole);
                let sides = [(a, b, is_late), (b, a, false)].map(|(side, other, is_late)| {
                    let subject = duties.subject && !is_late && self.excludes(side, other);
                    self.add(side, Duties { now: false, subject, ..duties })
                });
                Role::Junction(*junction, sides)
            }
            _ => self.data(&whole, duties),
        };
        self.open.pop();
    }

    fn arrow(&mut self, arrow: &Arrow, duties: Duties) -> Role {
        let Duties { subject, context, .. } = duties;
        let flipped = Duties {
            now: context,
            subject: context,
            context: subject,
            is_negative: !duties.is_negative,
            ..duties
        };
        let mut parts: Vec<_> = arrow.domains().map(|domain| self.add(domain, flipped)).collect();
        // Where the context may fail, the range binds only if the domain holds.
        let is_first_order = arrow.domains().all(|domain| self.logic.tables().is_flat(domain));
        let binds = subject && (context || is_first_order && self.logic.is_quiet(&arrow.range));
        let is_conditional = duties.is_conditional || binds && !context;
        parts.push(
            self.add(&arrow.range, Duties { now: binds, subject: binds, is_conditional, ..duties }),
        );
        Role::Arrow(parts.into())
    }

    fn all_of(&mut self, whole: &Contract, duties: Duties) -> Role {
        let tables = self.logic.tables();
        let mut operands: Vec<_> = tables.conjuncts(whole).take(MOST_POSITIONS).collect();
        operands.sort_by_key(|operand| !tables.is_flat(operand));
        match operands.len() < MOST_POSITIONS {
            true => Role::All(operands.iter().map(|operand| self.add(operand, duties)).collect()),
            false => Role::Unknown,
        }
    }

    fn data(&mut self, whole: &Contract, duties: Duties) -> Role {
        let tables = self.logic.tables();
        let Some(data) = tables.data(whole) else { return Role::Unknown };
        let outline = self.add(&tables.outline(whole), duties);
        let duties = Duties { now: duties.subject, ..duties };
        if let Some(parts) = self.parts.get(&(whole.clone(), duties)) {
            return Role::Data { outline, parts: parts.clone() };
        }
        let outer = (std::mem::replace(&mut self.in_data, true), std::mem::take(&mut self.open));
        let reserved = data
            .parts()
            .into_iter()
            .map(|part| (!tables.is_flat(part)).then(|| self.reserve(part, duties)));
        let parts: Rc<[_]> = reserved.collect();
        self.parts.insert((whole.clone(), duties), parts.clone());
        parts.iter().flatten().for_each(|part| self.fill(*part, duties));
        (self.in_data, self.open) = outer;
        Role::Data { outline, parts }
    }

    /// Whether `other` fails at once on each value on which `side` goes on to check anything.
    fn excludes(&self, side: &Contract, other: &Contract) -> bool {
        let passing = self.logic.having_outcome(other, true);
        !passing.is_any()
            && self.logic.meet(&self.monitored(side, &mut { MOST_POSITIONS }), &passing).is_never()
    }

    /// The values on which a contract has more to do than its first checks.
    fn monitored(&self, contract: &Contract, budget: &mut usize) -> Ty {
        let (logic, tables) = (self.logic, self.logic.tables());
        *budget = budget.saturating_sub(1);
        match tables.unalias(contract).kind() {
            _ if *budget == 0 => Ty::any(),
            _ if tables.is_flat(contract) => Ty::never(),
            ContractKind::Arrow(_) => logic.function(),
            ContractKind::Junction(_, a, b) => {
                logic.join(&self.monitored(a, budget), &self.monitored(b, budget))
            }
            _ => logic.having_outcome(&tables.outline(contract), true),
        }
    }
}
