//! Parametric summaries of the functions that modules export.
//!
//! An export is analysed once, on its declared domain, with a placeholder for whatever the contract
//! leaves open: `map` gets a `List(α)` and a function that returns `β`. The summary says that the
//! function is called with `α` and that the result is a `List(β)`. Each client's call fills that in.
//!
//! A function that computes with a placeholder, or lets one of its own closures out, is not
//! parametric. It is analysed by call pattern instead, like the functions of the main module.

use super::flow::{Flow, Place, Source};
use super::frame::Frame;
use super::placeholder::{fill, placeholder, placeholders, unify};
use super::solver::{CallSite, Code, InstanceId, LambdaId, Origin, Solver, address};
use super::value::{Slot, Value};
use crate::logic::{Case, Shape, Tag, Ty};
use calculus::FileId;
use calculus::term::{Contract, ContractKind, Program};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub type SummaryId = usize;

/// Parameter `i` has the placeholder `2 * i`, and what calling it gives has the next.
fn returned_by(placeholder: usize) -> usize {
    placeholder | 1
}

struct Summary {
    patterns: Vec<Ty>,
    instance: InstanceId,
    /// The arguments that each placeholder is called with, by their number.
    callbacks: BTreeMap<(usize, usize), Vec<Slot>>,
    is_parametric: bool,
}

pub struct Summaries {
    all: Vec<Summary>,
    /// The exports of imported modules, by the address of their code, with their contracts.
    exports: FxHashMap<usize, Option<Contract>>,
    of_lambda: FxHashMap<LambdaId, Option<SummaryId>>,
}

impl Summaries {
    pub fn new(program: &Program) -> Summaries {
        // Simplification may have moved an export's code to a worker, which keeps its place.
        let tables = &program.tables;
        let mut declared: FxHashMap<_, _> =
            program.exports.iter().map(|var| (tables[*var].span, None)).collect();
        for site in tables.sites().map(|site| &tables[site]) {
            if let Some(contract) =
                site.declares.and_then(|var| declared.get_mut(&tables[var].span))
            {
                contract.clone_from(&site.contract);
            }
        }
        let imported = program.items.iter().filter(|item| item.module != FileId::MAIN);
        let exports = imported.flat_map(|item| item.decl.functions()).filter_map(|function| {
            Some((address(&*function.lambda), declared.get(&tables[function.var].span)?.clone()))
        });
        Summaries { all: Vec::new(), exports: exports.collect(), of_lambda: FxHashMap::default() }
    }
}

/// A declared type with a placeholder on its items, or on all of it if it says nothing.
fn generalise(ty: &Ty, tag: &[Tag]) -> Ty {
    let item = |item: &Ty| match item.cases().iter().all(|case| case.shape.is_list()) {
        true => generalise(item, tag),
        false => item.tagged(tag),
    };
    Ty::new(ty.cases().iter().map(|case| match &case.shape {
        Shape::Any => Case { shape: Shape::Any, tags: tag.to_vec() },
        Shape::Cons(head, tail) => Shape::Cons(item(head), generalise(tail, tag)).into(),
        Shape::List(_) | Shape::Named(..) => case.shape.map(item).into(),
        shape => shape.clone().into(),
    }))
}

/// A summary may take a placeholder apart, so it stands for a value or any part of that.
fn loosened(flow: &Flow) -> Flow {
    flow.union(&flow.part(&Place::Part))
}

impl Solver<'_> {
    /// What the parameters of an export are taken to be; none if a summary would be of no use.
    fn patterns_of(&self, lambda: LambdaId) -> Option<Vec<Ty>> {
        let lambda = self.lambdas[lambda].lambda;
        let declared = match self.summaries.exports.get(&address(lambda))? {
            None => vec![Ty::any(); lambda.params.len()],
            Some(contract) => match self.logic.tables().unalias(contract).kind() {
                ContractKind::Arrow(arrow) if arrow.domain.len() == lambda.params.len() => {
                    let ty =
                        |domain| self.logic.forget_locals(&self.logic.having_outcome(domain, true));
                    arrow.domains().map(ty).collect()
                }
                _ => return None,
            },
        };
        let patterns: Vec<_> = (0..)
            .zip(&declared)
            .map(|(at, ty)| generalise(ty, &[Tag::Placeholder(2 * at)]))
            .collect();
        // A record or a tree with no placeholder in it would lose what its caller knows.
        let is_scalar = |ty: &Ty| self.logic.heads(ty).depth() == 0;
        let is_useful = patterns.iter().any(Ty::is_annotated)
            && patterns.iter().all(|ty| ty.is_annotated() || is_scalar(ty));
        is_useful.then_some(patterns)
    }

    fn summary(&mut self, lambda: LambdaId) -> Option<SummaryId> {
        if let Some(known) = self.summaries.of_lambda.get(&lambda) {
            return *known;
        }
        let id = self.patterns_of(lambda).map(|patterns| {
            let (id, code) = (self.summaries.all.len(), Code::Lambda(lambda));
            let input =
                |(at, ty): (usize, &Ty)| Value::new(ty.clone(), Source::Placeholder(2 * at));
            let inputs: Vec<_> = patterns.iter().enumerate().map(input).collect();
            let module = self.lambdas[lambda].lambda.body.span.file;
            let instance = self.instantiate(
                code,
                &inputs,
                Origin { scope: Some(id), module, ..Origin::default() },
            );
            self.summaries.all.push(Summary {
                patterns,
                instance,
                callbacks: BTreeMap::new(),
                is_parametric: true,
            });
            id
        });
        self.summaries.of_lambda.insert(lambda, id);
        id
    }

    /// The result of a call from another module; none if no summary answers it.
    pub fn call_summary(
        &mut self,
        frame: &Frame,
        site: CallSite,
        lambda: LambdaId,
        args: &[Value],
    ) -> Option<Value> {
        let module = self.lambdas[lambda].lambda.body.span.file;
        if module == FileId::MAIN || module == self.instances[frame.instance].origin.module {
            return None;
        }
        let id = self.summary(lambda)?;
        let mut given = self.bind_placeholders(id, args)?;
        let instance = self.summaries.all[id].instance;
        self.settle(instance);
        let result = self.read(frame, self.instances[instance].result).unwrap_or_else(Value::never);
        self.give_up_if_closure(id, &result.flow);
        if !self.summaries.all[id].is_parametric {
            return None;
        }
        self.instances[frame.instance].callees.push(instance);
        let outer = std::mem::replace(&mut self.is_one_of_many, true);
        while self.run_callbacks(frame, site.relayed(), id, &mut given) {}
        self.is_one_of_many = outer;
        Some(self.fill_value(&result, &given))
    }

    fn bind_placeholders(&self, id: SummaryId, args: &[Value]) -> Option<Vec<Slot>> {
        let mut given = Vec::new();
        for (pattern, arg) in self.summaries.all[id].patterns.iter().zip(args) {
            let ty = unify(self.logic, pattern, &arg.ty, given.len() + 1)?.pop()?;
            let flow = loosened(&arg.flow);
            given.extend([Value { ty, flow }.into(), Slot::default()]);
        }
        Some(given)
    }

    /// Makes the calls that a summary makes of its placeholders, and says whether results grew.
    fn run_callbacks(
        &mut self,
        frame: &Frame,
        site: CallSite,
        id: SummaryId,
        given: &mut [Slot],
    ) -> bool {
        let mut grown = false;
        for ((callee, _), args) in self.summaries.all[id].callbacks.clone() {
            let args: Option<Vec<_>> =
                args.iter().map(|arg| self.fill_value(&arg.value, given).reached()).collect();
            if let Some(result) =
                args.and_then(|args| self.call(frame, site, &given[callee].value.flow, &args))
            {
                let result = Value { flow: loosened(&result.flow), ..result };
                grown |= self.domain.absorb(&mut given[returned_by(callee)], &result);
            }
        }
        grown
    }

    fn fill_value(&self, value: &Value, given: &[Slot]) -> Value {
        let types: Vec<_> = given.iter().map(|slot| slot.value.ty.clone()).collect();
        let flows = value.flow.entries().iter().map(|(source, place)| match source {
            Source::Placeholder(number) => given[*number].value.flow.inside(place),
            _ => Flow::from(*source).inside(place),
        });
        self.domain.value(fill(self.logic, &value.ty, &types), &flows.collect())
    }

    /// Records a call of a placeholder in the summary under way.
    pub fn call_placeholder(
        &mut self,
        frame: &Frame,
        callee: usize,
        args: &[Value],
    ) -> Option<Value> {
        let id = self.instances[frame.instance].origin.scope?;
        self.give_up_if_closure(id, &Value::flows(args));
        let Summary { callbacks, instance, .. } = &mut self.summaries.all[id];
        let mut grown = !callbacks.contains_key(&(callee, args.len()));
        let slots = callbacks
            .entry((callee, args.len()))
            .or_insert_with(|| vec![Slot::default(); args.len()]);
        slots.iter_mut().zip(args).for_each(|(slot, arg)| grown |= self.domain.absorb(slot, arg));
        if grown {
            let result = self.instances[*instance].result;
            self.wake_readers(result);
        }
        Some(Value::new(placeholder(returned_by(callee)), Source::Placeholder(returned_by(callee))))
    }

    /// Notes that the running code computes with a value of this type.
    pub fn inspect(&mut self, frame: &Frame, ty: &Ty) {
        if let Some(id) = self.instances[frame.instance].origin.scope
            && ty.cases().iter().any(|case| placeholders(case).next().is_some())
        {
            self.give_up(id);
        }
    }

    /// Gives up on a summary if `flow` holds something that has a meaning only inside it.
    pub fn give_up_if_local(&mut self, id: SummaryId, flow: &Flow) -> bool {
        if flow.has_placeholder() {
            self.give_up(id);
        }
        self.give_up_if_closure(id, flow);
        !self.summaries.all[id].is_parametric
    }

    fn give_up_if_closure(&mut self, id: SummaryId, flow: &Flow) {
        if flow
            .iter()
            .filter_map(Source::closure)
            .any(|closure| self.closures[closure.0].scope.is_some())
        {
            self.give_up(id);
        }
    }

    fn give_up(&mut self, id: SummaryId) {
        let summary = &mut self.summaries.all[id];
        if std::mem::take(&mut summary.is_parametric) {
            let result = self.instances[summary.instance].result;
            self.wake_readers(result);
        }
    }
}
