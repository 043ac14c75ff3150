//! Deep contracts: function contracts inside data. Every part is asserted at the variable of the
//! whole, so both parties answer for all of them.

use super::closed::{Closed, Obligation};
use super::flat::Purpose;
use super::machine::{Frame, Machine, Next, Stuck, Term};
use super::{Rule, Value};
use crate::term::{Class, Contract, ContractKind, DefBody, Junction};
use crate::value::{Store, View};
use std::collections::VecDeque;

/// What is left of a deep contract after one of its checks.
#[derive(Clone)]
pub(super) enum Sequel<'p> {
    /// The parts of this data contract.
    Parts(Obligation<'p>),
    /// The operands of a `&`: the flat ones, and then the others.
    Operands(VecDeque<Obligation<'p>>, Vec<Obligation<'p>>),
}

/// Data whose parts are being asserted.
#[derive(Clone)]
pub(super) struct Parts<'p> {
    /// The data as it was, without its monitors.
    pub whole: Value<'p>,
    /// Its items or fields, under their contracts as far as those are asserted.
    values: Vec<Value<'p>>,
    /// The positions that are left, with their contracts.
    pub todo: VecDeque<(usize, Obligation<'p>)>,
}

impl<'p> Parts<'p> {
    /// Takes the next part back from its contract.
    pub fn accept(&mut self, value: Value<'p>) {
        if let Some((at, _)) = self.todo.pop_front() {
            self.values[at] = value;
        }
    }
}

impl<'p> Machine<'p> {
    /// The rules for `V @ι C`, where `C` is deep and no union.
    pub(super) fn assert_deep(&mut self, value: Value<'p>, at: Obligation<'p>) -> Next<'p> {
        // `outline`: `V @ι D` is `V @ι eval(V is the outline of D)`, and if that holds, `parts`.
        if at.contract.junction().is_none() {
            self.stack.push_back(Frame::Passed(Box::new(Sequel::Parts(at.clone()))));
            return Ok((Rule::Outline, self.check_whole(value, at)?));
        }
        // `conjunction`: `V @ι (D & F & E)` is `V @ι F`, and if that holds, `V @ι D @ι E`.
        let (mut flat, mut others, mut todo) =
            (VecDeque::new(), Vec::new(), vec![at.contract.clone()]);
        while let Some(operand) = todo.pop() {
            self.allocate()?;
            match (self.class(&operand), self.open(operand.clone())?.junction()) {
                (Class::Deep, Some((Junction::And, [a, b]))) => todo.extend([b, a]),
                (Class::Flat, _) => flat.push_back(at.part(at.variable, operand)),
                _ => others.push(at.part(at.variable, operand)),
            }
        }
        Ok((Rule::Conjunction, self.go_on(value, Sequel::Operands(flat, others))?.1))
    }

    /// Starts one check, even of a `&` or a `|`. Of a deep data contract, it tests the outline.
    fn check_whole(&mut self, value: Value<'p>, at: Obligation<'p>) -> Result<Term<'p>, Stuck> {
        if !self.open(at.contract.clone())?.is_trivial() {
            *self.checks.entry(at.site).or_default() += 1;
        }
        self.stack.push_back(Frame::Unit(value.clone(), vec![at.variable], at.contract.clone()));
        Ok(self.meets(&value, &at.contract, Purpose::Check(at.site))?.1)
    }

    /// Goes on with a deep contract whose checks so far have passed.
    pub(super) fn go_on(&mut self, value: Value<'p>, sequel: Sequel<'p>) -> Next<'p> {
        let (mut flat, others) = match sequel {
            Sequel::Parts(at) => return self.parts(value, at),
            Sequel::Operands(flat, others) => (flat, others),
        };
        let Some(first) = flat.pop_front() else {
            self.stack.extend(others.into_iter().rev().map(Frame::Assert));
            return Ok((Rule::Focus, Term::Value(value)));
        };
        self.stack.push_back(Frame::Passed(Box::new(Sequel::Operands(flat, others))));
        Ok((Rule::Flat, self.check_whole(value, first)?))
    }

    /// `parts`: data that fits its outline is built again, with each part that is not flat under
    /// `@ι C`.
    fn parts(&mut self, value: Value<'p>, at: Obligation<'p>) -> Next<'p> {
        let malformed = || Stuck::Malformed("a deep contract is no data contract");
        let Closed::Written(contract, env) = &at.contract else { return Err(malformed()) };
        let (whole, mut env) = (value.bare().clone(), env.clone());
        let values = self.heap.items(&whole).unwrap_or_else(|| whole.parts().to_vec());
        let parts: Vec<(usize, &'p Contract)> = match (contract.kind(), whole.view()) {
            (ContractKind::List(item), _) => (0..values.len()).map(|at| (at, item)).collect(),
            (ContractKind::Items(items, rest), _) => {
                (0..values.len()).zip(items.iter().chain(rest.iter().cycle())).collect()
            }
            (ContractKind::Record(_) | ContractKind::Fields(..), _) => {
                fields(contract, &whole).into_iter().flatten().collect()
            }
            (ContractKind::Named(id, args), View::Data(ctor, _)) => {
                let def = &self.tables[*id];
                let DefBody::Variants { variants, .. } = &def.body else { return Err(malformed()) };
                env = self.pass(&def.params, args, &env)?;
                let variant = variants.iter().find(|(own, _)| *own == ctor);
                variant.into_iter().flat_map(|(_, fields)| fields).enumerate().collect()
            }
            _ => return Err(malformed()),
        };
        let todo = (parts
            .into_iter()
            .map(|(position, part)| (position, Closed::Written(part, env.clone()))))
        .filter(|(_, part)| self.class(part) != Class::Flat)
        .map(|(position, part)| (position, at.part(at.variable, part)))
        .collect();
        Ok((Rule::Parts, Term::Parts(Box::new(Parts { whole, values, todo }))))
    }

    /// Moves the focus to the next part to assert or, after the last, to the new data.
    pub(super) fn next_part(&mut self, parts: Box<Parts<'p>>) -> Term<'p> {
        let Some((at, obligation)) = parts.todo.front() else {
            return Term::Value(self.heap.like(&parts.whole, parts.values));
        };
        let focus = Term::Assert(parts.values[*at].clone(), obligation.clone());
        self.stack.push_back(Frame::Part(parts));
        focus
    }
}

/// The parts of a record shape in order, each with the position of its field in a record; none
/// for a required field that the record lacks.
pub(super) fn fields<'p>(
    shape: &'p Contract,
    record: &Value,
) -> Vec<Option<(usize, &'p Contract)>> {
    let keys = record.keys();
    let find = |key, contract| Some((keys.iter().position(|own| own == key)?, contract));
    match shape.kind() {
        ContractKind::Record(fields) => fields.iter().map(|(key, part)| find(key, part)).collect(),
        ContractKind::Fields(fields, rest) => {
            let listed = fields.iter().filter(|field| !field.optional || keys.contains(&field.key));
            let others = (0..keys.len()).filter(|at| fields.iter().all(|it| it.key != keys[*at]));
            let others = others.zip(rest.iter().cycle()).map(Some);
            listed.map(|field| find(&field.key, &field.contract)).chain(others).collect()
        }
        _ => Vec::new(),
    }
}
