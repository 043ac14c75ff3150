//! Primitives on terms, and the ways in which they raise an error.

use super::Prover;
use super::state::State;
use super::term::{Node, Op, Term};
use super::types::{integers, lists, truth};
use crate::analysis::{extremes, only_literal, primitive};
use crate::logic::scalar::{Floats, Ints};
use crate::logic::{Shape, Ty};
use calculus::term::{Literal, Prim};
use calculus::value::Num;

type Kind = fn(&Shape) -> bool;

const ANY: Kind = |_| true;
const NUMBER: Kind = Shape::is_number;
const INTEGER: Kind = |shape| matches!(shape, Shape::Int(_));
const TEXT: Kind = |shape| matches!(shape, Shape::Text(_));

/// The kinds of operands that a primitive takes; none if more than their kinds can be wrong.
fn kinds(prim: Prim) -> Option<&'static [Kind]> {
    use Prim::*;
    Some(match prim {
        Add | Sub | Mul | Div | Lt => &[NUMBER, NUMBER],
        Quot | Rem => &[INTEGER, INTEGER],
        Neg | Floor | Sqrt | Sin | Cos => &[NUMBER],
        Length | Parse | Upper | Lower | Trim => &[TEXT],
        Slice => &[TEXT, INTEGER, INTEGER],
        Find => &[TEXT, TEXT, INTEGER],
        Count => &[Shape::is_list],
        Keys | Values | Width => &[Shape::is_record],
        Remove => &[Shape::is_record, TEXT],
        Lookup | Put => &[Shape::is_record, TEXT, ANY],
        _ => return None,
    })
}

/// Some operands, each of a type, and perhaps a test that is true.
type Cause = (Vec<(Term, Ty)>, Option<Term>);

impl Prover<'_> {
    pub fn primitive(&mut self, state: &mut State, prim: Prim, args: &[Term]) -> Option<Term> {
        let (plain, operands) = match prim {
            Prim::Error => {
                self.may_fail(state, |_, _| Some(()));
                return None;
            }
            Prim::Eq | Prim::Not => return Some(self.terms.make(Op::Prim(prim), args)),
            Prim::Gt => return self.primitive(state, Prim::Lt, &[args[1], args[0]]),
            Prim::Ne => (Prim::Eq, [args[0], args[1]]),
            Prim::Ge => (Prim::Lt, [args[0], args[1]]),
            Prim::Le => (Prim::Lt, [args[1], args[0]]),
            _ => return self.fallible(state, prim, args),
        };
        let opposite = self.primitive(state, plain, &operands)?;
        Some(self.terms.make(Op::Prim(Prim::Not), &[opposite]))
    }

    fn fallible(&mut self, state: &mut State, prim: Prim, args: &[Term]) -> Option<Term> {
        let run = self.terms.make(Op::Prim(prim), args);
        match self.mode.failures.is_some()
            && self.causes(state, run).is_some_and(|causes| causes.is_empty())
        {
            true => self.ran(state, run, true)?,
            false => _ = self.start(state, run)?,
        }
        let types: Vec<_> = args.iter().map(|arg| self.type_of(state, *arg)).collect();
        let needed = match prim {
            Prim::Count => Some(lists()),
            Prim::Length => Some(Ty::text()),
            Prim::Lt => primitive::operand(self.logic, Prim::Add, &types),
            _ => primitive::operand(self.logic, prim, &types),
        };
        needed
            .iter()
            .try_for_each(|ty| args.iter().try_for_each(|arg| self.narrow(state, *arg, ty)))?;
        Some(if let Prim::Count | Prim::Length = prim {
            self.terms.make(Op::Length, args)
        } else {
            run
        })
    }

    /// The paths on which a primitive raises an error; none if those cannot be told from the others.
    pub fn errors(&mut self, state: &State, run: Term) -> Option<Vec<State>> {
        let causes = self.causes(state, run)?;
        let path = |(types, test): Cause| {
            let mut state = self.copy(state);
            types.iter().try_for_each(|(term, ty)| self.tested(&mut state, *term, ty))?;
            test.into_iter().try_for_each(|test| self.tested(&mut state, test, &truth(true)))?;
            Some(state)
        };
        Some(causes.into_iter().filter_map(path).collect())
    }

    fn causes(&mut self, state: &State, run: Term) -> Option<Vec<Cause>> {
        let Node { op: Op::Prim(prim), args } = self.terms.node(run) else {
            return Some(Vec::new());
        };
        if matches!(prim, Prim::Add | Prim::Lt)
            && args.iter().any(|arg| self.is_surely(state, *arg, TEXT))
        {
            return Some(self.wrong_kinds(state, &args, &[TEXT, TEXT]));
        }
        let mut causes = self.wrong_kinds(state, &args, kinds(prim)?);
        let floats = |low, high| Ty::numbers(None, Floats::new(low, high));
        let int = |n| Ty::from(Shape::Int(Ints::only(n)));
        let when = |at: usize, ty| (vec![(args[at], ty)], None);
        match prim {
            Prim::Add | Prim::Sub | Prim::Mul => {
                causes.extend(self.overflows(state, prim, args[0], args[1])?)
            }
            Prim::Neg => causes.push(when(0, int(i64::MIN))),
            Prim::Quot | Prim::Rem => causes.extend([
                when(1, int(0)),
                (vec![(args[0], int(i64::MIN)), (args[1], int(-1))], None),
            ]),
            Prim::Div => causes
                .extend([when(1, int(0)), when(1, floats(-1f64.next_down(), 1f64.next_down()))]),
            Prim::Floor => {
                causes.extend([when(0, floats(9e18, f64::MAX)), when(0, floats(f64::MIN, -9e18))])
            }
            Prim::Sqrt => causes.push(when(0, Ty::below(Num::Int(0), true))),
            _ => {}
        }
        causes.retain(|(types, _)| {
            types
                .iter()
                .all(|(term, ty)| !self.logic.meet(&self.type_of(state, *term), ty).is_never())
        });
        Some(causes)
    }

    fn wrong_kinds(&mut self, state: &State, args: &[Term], kinds: &[Kind]) -> Vec<Cause> {
        let wrong =
            args.iter().zip(kinds).filter(|(arg, kind)| !self.is_surely(state, **arg, kind));
        wrong.map(|(arg, kind)| (vec![(*arg, Ty::kinds(|shape| !kind(shape)))], None)).collect()
    }

    /// The ways for `+`, `-` or `*` to leave the numbers.
    fn overflows(&mut self, state: &State, prim: Prim, a: Term, b: Term) -> Option<Vec<Cause>> {
        let (logic, types) = (self.logic, [a, b].map(|term| self.type_of(state, term)));
        let size = |ty: &Ty| {
            extremes(logic, ty)
                .map_or(0.0, |(low, high)| low.to_float().abs().max(high.to_float().abs()))
        };
        let largest = |[a, b]: &[Ty; 2]| {
            if prim == Prim::Mul { size(a) * size(b) } else { size(a) + size(b) }
        };
        let mut causes = Vec::new();
        if prim == Prim::Sub && self.gap(&[a, b], &types).is_some() {
            return Some(causes);
        }
        if !largest(&types).is_finite() {
            let float = || Ty::from(Shape::Float(Floats::ALL));
            causes.extend([a, b].map(|operand| (vec![(operand, float())], None)));
        }
        let ints = types.map(|ty| logic.meet(&ty, &integers()));
        if largest(&ints) < 9e18 {
            return Some(causes);
        }
        let summands = match (prim, ints.each_ref().map(only_literal)) {
            (Prim::Add, _) => vec![(1, a), (1, b)],
            (Prim::Sub, _) => vec![(1, a), (-1, b)],
            (_, [Some(Literal::Number(Num::Int(n))), _]) => vec![(n.into(), b)],
            (_, [_, Some(Literal::Number(Num::Int(n)))]) => vec![(n.into(), a)],
            _ => return None,
        };
        let negated: Vec<_> = summands.iter().map(|(weight, term)| (-weight, *term)).collect();
        let beyond = [
            self.terms.at_least(&summands, -i128::from(i64::MAX), true),
            self.terms.at_least(&negated, i64::MIN.into(), true),
        ];
        causes.extend(beyond.map(|test| (vec![(a, integers()), (b, integers())], Some(test))));
        Some(causes)
    }
}
