//! The side of a union that was meant.
//!
//! A value that fails a union fails every side, but its author had one in mind. The sides are
//! narrowed down, until one is left:
//!
//! 1. to those for its kind of value, or its constructor;
//! 2. to those that its *tags* pick. A tag is a field or an item whose contract lists constants,
//!    and those that tell the most sides apart go first. Among equals, the most picks win;
//! 3. to those whose fields it has, or whose length.
//!
//! None of this looks far into the value, so only the sides that are left cost a walk.

use super::ask::Inquest;
use super::path::{Segment, cells, has_constructor};
use crate::heap::Heap;
use crate::value::{Kind, Value};
use calculus::term::{
    Builtin, Contract, ContractKind, Data, Field, Junction, Literal, Tables, Variant,
};
use calculus::value::{Store, View};
use std::cmp::Reverse;
use std::mem::discriminant;

/// How many steps inside its side a tag may lie.
const REACH: usize = 2;

/// What can be seen of a side without running it.
pub(super) struct Side {
    pub contract: Contract,
    /// The operands of its `&`, with no alias outermost.
    operands: Vec<Contract>,
    /// The fields that they list.
    pub fields: Vec<Field>,
    /// The keys that those fields list in their turn, each after the key of its field.
    inner: Vec<[Segment; 2]>,
    tags: Vec<Tag>,
}

struct Tag {
    path: Vec<Segment>,
    contract: Contract,
    constants: Vec<Literal>,
    optional: bool,
}

/// How well the shape of a value fits a side. A greater one fits better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// Whether it has all the fields or items that the side asks for.
    is_complete: bool,
    /// How many of the side's fields it has, and how many of theirs.
    fields: usize,
    inner: usize,
}

/// What narrowing leaves.
pub(super) struct Narrowed<'s> {
    pub sides: Vec<&'s Side>,
    /// A tag that they all have, and that picks none of them.
    pub bad_tag: Option<&'s [Segment]>,
}

/// The sides of a union; of any other contract, that alone.
pub(super) fn sides_of(tables: &Tables, union: &Contract) -> Vec<Contract> {
    let split = |side: Contract| tables.operands(Junction::OrElse, &side);
    tables.operands(Junction::Or, union).into_iter().flat_map(split).collect()
}

/// The constants that a contract lists, if it does nothing else.
fn constants(tables: &Tables, contract: &Contract) -> Option<Vec<Literal>> {
    let constant = |side: &Contract| match tables.unalias(side).kind() {
        ContractKind::Literal(literal) => Some(literal.clone()),
        ContractKind::Builtin(Builtin::Null) => Some(Literal::Null),
        _ => None,
    };
    sides_of(tables, contract).iter().map(constant).collect()
}

fn is_among(heap: &Heap, value: Value, constants: &[Literal]) -> bool {
    constants.iter().any(|constant| constant.view::<Value>().equals_scalar(&heap.view(&value)))
}

/// Whether a contract is for this kind of value. If not, the value surely fails it.
pub(super) fn admits(inquest: &Inquest, contract: &Contract, value: Value) -> bool {
    let (tables, view) = (inquest.tables, inquest.heap().view(&value));
    let admits = |operand: &Contract| match (tables.unalias(operand).kind(), tables.data(operand)) {
        (_, Some(Data::Record(..))) => value.is(Kind::RECORD),
        (_, Some(Data::List(..))) => value.is_list(),
        (_, Some(Data::Variants(all))) => all.iter().any(|(ctor, _)| has_constructor(value, *ctor)),
        (ContractKind::Literal(literal), _) => discriminant(&literal.view()) == discriminant(&view),
        (ContractKind::Builtin(builtin), _) => match builtin {
            Builtin::Any
            | Builtin::Never
            | Builtin::Null
            | Builtin::Boolean
            | Builtin::String
            | Builtin::Function => builtin.holds(&view),
            _ => matches!(view, View::Number(_)),
        },
        _ => true,
    };
    tables.operands(Junction::And, contract).iter().all(admits)
}

impl Side {
    pub fn new(tables: &Tables, contract: Contract) -> Side {
        let operands: Vec<_> =
            tables.operands(Junction::And, &contract).iter().map(|it| tables.unalias(it)).collect();
        let (mut fields, mut tags) = (Vec::new(), Vec::new());
        for operand in &operands {
            if let Some(Data::Record(listed, _)) = tables.data(operand) {
                fields.extend(listed);
            }
            find_tags(tables, operand, &[], &mut tags);
        }
        let mut inner = Vec::new();
        for Field { key, contract, .. } in &fields {
            if let Some(Data::Record(listed, _)) = tables.data(contract) {
                inner.extend(listed.into_iter().map(|it| [key.clone(), it.key].map(Segment::Key)));
            }
        }
        Side { contract, operands, fields, inner, tags }
    }

    fn tag(&self, path: &[Segment]) -> Option<&Tag> {
        self.tags.iter().find(|tag| tag.path == path)
    }

    fn fit(&self, inquest: &Inquest, value: Value) -> Fit {
        let heap = inquest.heap();
        let has = |field: &&Field| Segment::Key(field.key.clone()).follow(heap, value).is_some();
        let has_length = |operand: &Contract| match operand.kind() {
            ContractKind::Items(items, rest) => {
                let length = cells(heap, value).take(items.len() + 1).count();
                length == items.len() || length > items.len() && rest.is_some()
            }
            _ => true,
        };
        let has_fields = self.fields.iter().all(|field| field.optional || has(&field));
        Fit {
            is_complete: has_fields && self.operands.iter().all(has_length),
            fields: self.fields.iter().filter(has).count(),
            inner: self.inner.iter().filter(|path| follow(heap, value, *path).is_some()).count(),
        }
    }

    /// Whether the shape and the tags of a value leave it open that it meets this side.
    pub fn may_hold(&self, inquest: &Inquest, value: Value) -> bool {
        self.fit(inquest, value).is_complete
            && self.tags.iter().all(|tag| tag.picks(inquest.heap(), value) != Some(false))
    }

    pub fn has_predicate(&self) -> bool {
        self.operands.iter().any(|operand| matches!(operand.kind(), ContractKind::Flat(..)))
    }
}

fn find_tags(tables: &Tables, contract: &Contract, path: &[Segment], tags: &mut Vec<Tag>) {
    let required = |(segment, contract)| (segment, contract, false);
    let parts: Vec<_> = match tables.data(contract) {
        Some(Data::Record(fields, _)) => {
            fields.into_iter().map(|it| (Segment::Key(it.key), it.contract, it.optional)).collect()
        }
        Some(Data::List(items, _)) => (0..).map(Segment::Item).zip(items).map(required).collect(),
        Some(Data::Variants(variants)) => match &variants[..] {
            [(ctor, fields)] => (0..)
                .map(|at| Segment::Field(*ctor, at))
                .zip(fields.clone())
                .map(required)
                .collect(),
            _ => return,
        },
        None => return,
    };
    for (segment, contract, optional) in parts {
        let path = [path, &[segment]].concat();
        match constants(tables, &contract) {
            Some(constants) => tags.push(Tag { path, contract, constants, optional }),
            None if path.len() < REACH && !optional => find_tags(tables, &contract, &path, tags),
            None => {}
        }
    }
}

fn follow(heap: &Heap, value: Value, path: &[Segment]) -> Option<Value> {
    path.iter().try_fold(value, |value, step| Some(step.follow(heap, value)?.1))
}

/// Keeps the sides that rank highest.
fn keep_best<T: Ord>(sides: &mut Vec<&Side>, rank: impl Fn(&Side) -> T) {
    let best = sides.iter().map(|side| rank(side)).max();
    sides.retain(|side| Some(rank(side)) == best);
}

impl Tag {
    /// Whether a value has one of the constants here; none if it may lack the tag, and does.
    fn picks(&self, heap: &Heap, value: Value) -> Option<bool> {
        match follow(heap, value, &self.path) {
            Some(found) => Some(is_among(heap, found, &self.constants)),
            None => (!self.optional).then_some(false),
        }
    }
}

/// The different contracts that some sides have for a tag.
pub(super) fn tag_contracts<'s>(sides: &[&'s Side], path: &[Segment]) -> Vec<&'s Contract> {
    let mut contracts = Vec::new();
    for Tag { contract, .. } in sides.iter().filter_map(|side| side.tag(path)) {
        if !contracts.contains(&contract) {
            contracts.push(contract);
        }
    }
    contracts
}

pub(super) fn narrow<'s>(
    inquest: &Inquest,
    mut sides: Vec<&'s Side>,
    value: Value,
) -> Narrowed<'s> {
    let mut paths: Vec<&[Segment]> = Vec::new();
    for tag in sides.iter().flat_map(|side| &side.tags) {
        if !paths.contains(&&tag.path[..]) {
            paths.push(&tag.path);
        }
    }
    let mut paths: Vec<_> =
        paths.into_iter().map(|path| (tag_contracts(&sides, path).len(), path)).collect();
    paths.sort_by_key(|(told_apart, _)| Reverse(*told_apart));
    let picks = |side: &Side, path| side.tag(path)?.picks(inquest.heap(), value);
    for equals in paths.chunk_by(|(a, _), (b, _)| a == b) {
        let equals = || equals.iter().map(|(_, path)| *path);
        keep_best(&mut sides, |side| equals().filter(|it| picks(side, it) == Some(true)).count());
        let is_bad = |path: &&'s [Segment]| {
            sides.iter().all(|side| picks(side, path) == Some(false))
                && tag_contracts(&sides, path).len() > 1
        };
        if let Some(path) = equals().find(is_bad) {
            return Narrowed { sides, bad_tag: Some(path) };
        }
    }
    keep_best(&mut sides, |side| side.fit(inquest, value));
    Narrowed { sides, bad_tag: None }
}

/// Among the variants of one constructor, the last that no tag rules out, or else the last.
pub(super) fn variant_meant<'v>(
    inquest: &Inquest,
    value: Value,
    all: &'v [Variant],
) -> Option<&'v Variant> {
    let (tables, heap) = (inquest.tables, inquest.heap());
    let is_picked = |(_, fields): &&Variant| {
        fields.iter().zip(heap.fields(value)).all(|(contract, field)| {
            constants(tables, contract).is_none_or(|tags| is_among(heap, field, &tags))
        })
    };
    all.iter().rfind(is_picked).or(all.last())
}
