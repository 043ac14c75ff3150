//! The way into a region and back out: assertions become steps, and steps become assertions.

use super::value::Value;
use crate::Rule;
use crate::logic::Ty;
use crate::region::*;
use crate::world::World;
use calculus::term::*;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub struct Draft<'p> {
    world: &'p World<'p>,
    row: Vec<Entry<'p>>,
    /// For each slot, the variable or literal that fills it.
    atoms: Vec<Option<Atom>>,
    pub dead: bool,
    pub wishes: Wishes,
    origins: Vec<Origin>,
    sites: Vec<SiteId>,
    steps: usize,
    splits: FxHashMap<Rc<Split>, [Var; 2]>,
    /// The `blame` declarations that the assertions made so far need.
    pub decls: Vec<Decl>,
}

/// The position of the first item that `is_same`; `item` is added if there is none.
fn number<T>(items: &mut Vec<T>, item: T, is_same: impl Fn(&T) -> bool) -> Given {
    Given(items.iter().position(is_same).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    }))
}

/// Whether no run can tell two variables apart.
fn is_same_origin(tables: &Tables, a: Origin, b: Origin) -> bool {
    let label = |site: SiteId| (&tables[site].label, tables[site].span.file);
    match (a, b) {
        (Origin::Root(a), Origin::Root(b)) => label(a) == label(b),
        _ => a == b,
    }
}

impl<'p> Draft<'p> {
    pub fn new(world: &'p World<'p>) -> Draft<'p> {
        let (row, atoms, wishes, origins, sites, splits, decls) = Default::default();
        Draft { world, row, atoms, dead: false, wishes, origins, sites, steps: 0, splits, decls }
    }

    /// Adds a slot of which nothing is known.
    pub fn blank(&mut self, atom: Option<Atom>) -> Slot {
        self.row.push(Entry { ty: Ty::any(), constant: None, name: None, same_as: None });
        self.atoms.push(atom);
        Slot(self.row.len() - 1)
    }

    /// Adds a slot for the core of `value`, which dependent contracts may call `name`.
    pub fn slot(&mut self, value: &Value<'p>, name: Option<Atom>) -> Slot {
        let atom = value.core.atom();
        let is_var = matches!(atom, Some(Atom::Var(_)));
        let same_as = self.atoms.iter().position(|other| is_var && *other == atom).map(Slot);
        self.row.push(Entry {
            ty: value.unchecked.clone(),
            constant: value.constant,
            name,
            same_as,
        });
        self.atoms.push(atom);
        Slot(self.row.len() - 1)
    }

    fn labelled(&mut self, slot: Slot, assertion: &Assertion) -> Step {
        let tables = self.world.tables();
        let targets = assertion.targets.iter().map(|&Target { origin, inverted }| {
            let given = number(&mut self.origins, origin, |o| is_same_origin(tables, *o, origin));
            let path = if matches!(origin, Origin::Root(_)) {
                Path::Label(given)
            } else {
                Path::Var(given)
            };
            Blame { path, inverted }
        });
        let (targets, contract) = (targets.collect(), assertion.contract.clone());
        let site = number(&mut self.sites, assertion.site, |site| *site == assertion.site);
        self.steps += 1;
        Step { slot, targets, contract, site, serial: self.steps, proven: None }
    }

    /// The step of an assertion that has been through a region before.
    pub fn step(&mut self, slot: Slot, assertion: &Assertion) -> Step {
        let step = self.labelled(slot, assertion);
        if self.world.allows(Rule::UnfoldAssert) { step.rooted() } else { step }
    }

    pub fn steps(&mut self, slot: Slot, assertions: &[Assertion]) -> Vec<Step> {
        assertions.iter().map(|assertion| self.step(slot, assertion)).collect()
    }

    /// The step of an assertion in the program being read.
    pub fn written(&mut self, slot: Slot, assertion: &'p Assertion) -> Step {
        match self.world.needs {
            None => self.labelled(slot, assertion),
            Some(needs) => Step {
                proven: needs.of(assertion, &|left| self.world.can_spell(left)),
                ..self.step(slot, assertion)
            },
        }
    }

    pub fn problem(&self, term: Term) -> Problem<'p> {
        Problem { term, row: self.row.clone(), dead: self.dead, wishes: self.wishes.clone() }
    }

    pub fn names<'a>(&self, program: &'a Program) -> Names<'a> {
        let tables = &program.tables;
        let slot = |atom: &Option<Atom>| match atom {
            Some(Atom::Var(var)) => tables[*var].name.to_string(),
            Some(Atom::Literal(literal)) => literal.to_string(),
            None => "…".into(),
        };
        let origin = |origin: &Origin| match origin {
            Origin::Root(site) => tables.label(*site, &program.sources),
            Origin::Var(var) => tables[*var].name.to_string(),
        };
        let slots = self.atoms.iter().map(slot).collect();
        Names { program, slots, origins: self.origins.iter().map(origin).collect() }
    }

    pub fn assertions(&mut self, tables: &mut Tables, steps: &[&Step]) -> Vec<Assertion> {
        steps.iter().map(|step| self.assertion(tables, step)).collect()
    }

    pub fn assertion(&mut self, tables: &mut Tables, step: &Step) -> Assertion {
        let site = self.sites[step.site.0];
        let targets = step.targets.iter().map(|blame| self.target(tables, blame, site)).collect();
        // A solution is shared by equal regions, so its contracts may be spelled at another one.
        let (written, contract) = (tables[site].contract.as_ref(), &step.contract);
        let contract = written.filter(|written| *written == contract).unwrap_or(contract).clone();
        Assertion { site, targets, contract }
    }

    fn target(&mut self, tables: &mut Tables, blame: &Blame, site: SiteId) -> Target {
        let origin = match &blame.path {
            Path::Label(given) | Path::Root(given) | Path::Var(given) => {
                let (own, first) = (Origin::Root(site), self.origins[given.0]);
                if is_same_origin(tables, own, first) { own } else { first }
            }
            Path::Side(split, side) => {
                Origin::Var(self.declare(tables, split, site)[usize::from(*side == Side::Right)])
            }
        };
        Target { origin, inverted: blame.inverted }
    }

    fn declare(&mut self, tables: &mut Tables, split: &Rc<Split>, site: SiteId) -> [Var; 2] {
        if let Some(vars) = self.splits.get(split) {
            return *vars;
        }
        let parent = self.target(tables, &split.step.targets[0], site);
        let names = if split.link == Link::Call { ["d", "r"] } else { ["a", "b"] };
        let (count, span) = (self.splits.len() + 1, tables[site].span);
        let [left, right] = names.map(|name| tables.local(&format!("{name}{count}"), span));
        self.decls.push(Decl::Blame { left, link: split.link, right, parent });
        self.splits.insert(split.clone(), [left, right]);
        [left, right]
    }
}
