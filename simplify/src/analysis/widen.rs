//! Widening: how a type that keeps growing is made to stop.
//!
//! Numbers widen to the bounds that contracts mention, and data to the types that the program
//! declares. A type that still grows loses more at each [`Stage`], and in the end everything.

use super::placeholder::{generic, instance};
use crate::logic::scalar::{Floats, Ints, Texts};
use crate::logic::{Case, Logic, Memo, Shape, Ty};
use calculus::term::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// How deep the parameters of lists and declared types may nest.
const PARAMETER_DEPTH: usize = 3;

/// How deep records, constructors and list cells may nest.
const STRUCTURE_DEPTH: usize = 6;

/// How many `contract` declarations are tried as the widened type.
const MOST_ALIASES: usize = 32;

/// How much a widening gives up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// Bounds move to the next that a contract mentions.
    Thresholds,
    /// A bound that moves keeps only its sign.
    Signs,
    /// Numbers and strings keep only their kind, and all records merge.
    Kinds,
}

/// The bounds that a range may widen to, in order.
#[derive(Clone, Default)]
struct Thresholds {
    ints: Vec<i64>,
    floats: Vec<f64>,
}

impl Thresholds {
    fn signs() -> Thresholds {
        let tiny = 0f64.next_up();
        Thresholds { ints: vec![-1, 0, 1], floats: vec![-tiny, 0.0, tiny] }
    }

    /// Adds the bounds in some types.
    fn with(mut self, logic: &Logic, types: impl IntoIterator<Item = Ty>) -> Thresholds {
        let mut note = |case: &Case| {
            match &case.shape {
                Shape::Int(ints) => self.ints.extend([ints.low, ints.high]),
                Shape::Float(floats) => self.floats.extend([floats.low, floats.high]),
                _ => {}
            }
            false
        };
        types.into_iter().for_each(|ty| _ = logic.reaches(&ty, &mut note));
        self.ints.sort();
        self.ints.dedup();
        self.floats.sort_by(f64::total_cmp);
        self.floats.dedup();
        self
    }
}

/// The nearest of some ordered bounds around a range.
fn around<T: PartialOrd + Copy>(bounds: [&[T]; 2], range: (T, T), widest: (T, T)) -> (T, T) {
    bounds.into_iter().fold(widest, |(low, high), bounds| {
        let below = bounds[..bounds.partition_point(|bound| *bound <= range.0)].last();
        let above = bounds.get(bounds.partition_point(|bound| *bound < range.1));
        (
            *below.filter(|b| **b > low).unwrap_or(&low),
            *above.filter(|b| **b < high).unwrap_or(&high),
        )
    })
}

pub struct Widening<'a> {
    logic: &'a Logic,
    thresholds: Thresholds,
    /// The types that list each constructor.
    types: FxHashMap<CtorId, Vec<DefId>>,
    /// The `contract` declarations that describe data.
    aliases: Vec<DefId>,
}

impl<'a> Widening<'a> {
    pub fn new(program: &Program, logic: &'a Logic) -> Widening<'a> {
        let tables = logic.tables();
        let mut widening = Widening {
            logic,
            thresholds: Thresholds::default(),
            types: FxHashMap::default(),
            aliases: Vec::new(),
        };
        let mut defs: Vec<_> = tables.defs().collect();
        defs.sort_by_key(|def| tables[*def].span.file);
        defs.into_iter().for_each(|def| widening.declare(def));
        let flats = flat_parts(program).into_iter().map(|flat| logic.having_outcome(&flat, true));
        widening.thresholds = Thresholds::signs().with(logic, flats);
        widening
    }

    fn declare(&mut self, def: DefId) {
        let tables = self.logic.tables();
        let is_vague = tables[def].body.contracts().iter().all(|part| part.is(Builtin::Any));
        match &tables[def].body {
            DefBody::Variants { .. } if is_vague => {}
            DefBody::Variants { variants, .. } => {
                variants
                    .iter()
                    .for_each(|(ctor, _)| self.types.entry(*ctor).or_default().push(def));
            }
            DefBody::Alias(body) => {
                let is_data =
                    || generic(self.logic, def).is_some_and(|ty| self.logic.heads(&ty).depth() > 0);
                // Any other alias with parameters is no better than the shape that it stands for.
                let says_more = tables[def].params.is_empty() || self.logic.is_recursive(def);
                if self.aliases.len() < MOST_ALIASES
                    && says_more
                    && tables.is_flat(body)
                    && is_data()
                {
                    self.aliases.push(def);
                }
            }
        }
    }

    /// A type around `old` and `new`, for a slot that has grown so many times before.
    pub fn widen(&self, old: &Ty, new: &Ty, growths: usize) -> Ty {
        let both = self.logic.join(old, new);
        let stage = match growths {
            0..3 => return both,
            3..10 => Stage::Thresholds,
            10..24 => Stage::Signs,
            24..40 => Stage::Kinds,
            _ => return Ty::any(),
        };
        // The bounds that have not moved stay.
        let steady = match stage {
            Stage::Kinds => Thresholds::default(),
            _ => Thresholds::signs().with(self.logic, [old.clone()]),
        };
        self.blur(&both, stage, steady)
    }

    /// A type around `ty` that nests less deeply.
    pub fn shorten(&self, ty: &Ty) -> Ty {
        self.blur(ty, Stage::Thresholds, Thresholds::default())
    }

    fn blur(&self, ty: &Ty, stage: Stage, steady: Thresholds) -> Ty {
        let room = Room { parameters: PARAMETER_DEPTH, structure: STRUCTURE_DEPTH };
        Blur { widening: self, logic: self.logic, stage, steady, done: Memo::default() }
            .ty(ty, room)
    }
}

/// The flat contracts that the program's assertions are made of.
fn flat_parts(program: &Program) -> Vec<Contract> {
    let tables = &program.tables;
    let mut todo: Vec<_> =
        tables.sites().filter_map(|site| tables[site].contract.clone()).collect();
    let (mut seen, mut flats) = (FxHashSet::default(), Vec::new());
    while let Some(contract) = todo.pop() {
        if !seen.insert(contract.clone()) {
            continue;
        }
        match tables.is_flat(&contract) {
            true => flats.push(contract),
            false => todo.extend(tables.unalias(&contract).parts().into_iter().cloned()),
        }
    }
    flats
}

/// How much deeper a type may nest.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Room {
    parameters: usize,
    structure: usize,
}

/// One widening.
struct Blur<'a> {
    widening: &'a Widening<'a>,
    logic: &'a Logic,
    stage: Stage,
    steady: Thresholds,
    done: Memo<(Ty, Room), Ty>,
}

impl Blur<'_> {
    fn ty(&self, ty: &Ty, room: Room) -> Ty {
        self.done.get((ty.clone(), room), || {
            let folded = self.logic.union(ty.cases().iter().map(|case| self.fold(case)));
            let merged = self.logic.merge(folded.cases().to_vec(), |a, b| self.alike(a, b));
            let blur = |case: Case| Case { shape: self.shape(&case.shape, room), ..case };
            let blurred = self.logic.union(merged.into_iter().map(blur));
            self.alias(ty, &blurred, room).unwrap_or(blurred)
        })
    }

    /// A declared contract that `ty` meets and `blurred` no longer does.
    fn alias(&self, ty: &Ty, blurred: &Ty, room: Room) -> Option<Ty> {
        if ty == blurred || ty.depth() == 0 {
            return None;
        }
        let mut instances =
            self.widening.aliases.iter().filter_map(|def| instance(self.logic, *def, ty));
        let lost = instances.find(|instance| !self.logic.includes(instance, blurred))?;
        Some(Ty::of(lost.cases().iter().map(|case| self.shape(&case.shape, room))))
    }

    /// Data that holds more of its own type becomes the least declared type that holds it.
    fn fold(&self, case: &Case) -> Case {
        let Shape::Data(ctor, fields) = &case.shape else { return case.clone() };
        let (types, whole) = (&self.widening.types, Ty::from(case.clone()));
        let mut candidates = Vec::new();
        for def in types.get(ctor).into_iter().flatten() {
            let mut is_own = |part: &Case| match &part.shape {
                Shape::Data(ctor, _) => types.get(ctor).is_some_and(|defs| defs.contains(def)),
                Shape::Named(named, _) if named == def => {
                    let named = Ty::from(part.shape.clone());
                    candidates.extend(self.logic.includes(&named, &whole).then_some(named));
                    true
                }
                _ => false,
            };
            if fields.iter().any(|field| self.logic.reaches(field, &mut is_own)) {
                candidates.extend(instance(self.logic, *def, &whole));
            }
        }
        let least =
            candidates.into_iter().reduce(|a, b| if self.logic.includes(&a, &b) { b } else { a });
        match least {
            Some(least) => Case { shape: least.cases()[0].shape.clone(), tags: case.tags.clone() },
            None => case.clone(),
        }
    }

    fn alike(&self, a: &Case, b: &Case) -> bool {
        let is_text = |ty: &Ty| matches!(ty.cases(), [Case { shape: Shape::Text(_), .. }]);
        a.tags == b.tags
            && match (&a.shape, &b.shape) {
                _ if self.stage == Stage::Kinds => true,
                (Shape::Int(a), Shape::Int(b)) => (a.high < 0) == (b.high < 0),
                (Shape::Float(a), Shape::Float(b)) => (a.high < 0.0) == (b.high < 0.0),
                // A string field often says which kind of record this is.
                (Shape::Record(a), Shape::Record(b)) => a.beside(b).all(|(_, a, b)| {
                    let tells = self.stage == Stage::Thresholds && is_text(&a.ty) && a.ty != b.ty;
                    a.optional == b.optional && !tells
                }),
                _ => true,
            }
    }

    fn shape(&self, shape: &Shape, room: Room) -> Shape {
        let none = Thresholds::default();
        let marks = if self.stage == Stage::Thresholds { &self.widening.thresholds } else { &none };
        let within = |part: &Ty, room: Option<Room>| match room {
            Some(room) => self.ty(part, room),
            None if part.is_never() => Ty::never(),
            None => Ty::any(),
        };
        match shape {
            Shape::Int(ints) => {
                let bounds = [&marks.ints[..], &self.steady.ints];
                let (low, high) = around(bounds, (ints.low, ints.high), (i64::MIN, i64::MAX));
                Shape::Int(Ints::new(low.into(), high.into(), ints.odd).unwrap_or(*ints))
            }
            Shape::Float(floats) => {
                let bounds = [&marks.floats[..], &self.steady.floats];
                let (low, high) = around(bounds, (floats.low, floats.high), (f64::MIN, f64::MAX));
                Shape::Float(Floats { low, high })
            }
            Shape::Text(_) if self.stage == Stage::Kinds => Shape::Text(Texts::ALL),
            Shape::Cons(..) if room.structure <= 2 => {
                self.shape(&Shape::List(self.logic.items(&shape.clone().into())), room)
            }
            Shape::List(_) | Shape::Named(..) => {
                let inner =
                    room.parameters.checked_sub(1).map(|parameters| Room { parameters, ..room });
                shape.map(|part| within(part, inner))
            }
            _ => {
                let inner =
                    room.structure.checked_sub(1).map(|structure| Room { structure, ..room });
                shape.map(|part| within(part, inner))
            }
        }
    }
}
