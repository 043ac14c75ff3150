//! Making a generated value or call small.

use calculus::term::{Expr, ExprKind, Literal};
use calculus::value::Num;

/// Takes the first smaller expression that still `fails`, for as long as there is one.
pub fn shrink(mut expr: Expr, mut fails: impl FnMut(&Expr) -> bool) -> Expr {
    while let Some(next) = smaller(&expr).into_iter().find(&mut fails) {
        expr = next;
    }
    expr
}

/// The expressions that differ in one place, the outer places first. None frees a variable.
fn smaller(expr: &Expr) -> Vec<Expr> {
    let mut found = simpler(expr);
    let mut children = Vec::new();
    expr.for_each_child(&mut |child| children.push(child));
    for (at, child) in children.into_iter().enumerate() {
        found.extend(smaller(child).into_iter().map(|mut new| {
            let (mut whole, mut place) = (expr.clone(), 0..);
            whole.for_each_child_mut(&mut |old| {
                if place.next() == Some(at) {
                    std::mem::swap(old, &mut new);
                }
            });
            whole
        }));
    }
    found
}

fn without_one<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..items.len()).map(|at| [&items[..at], &items[at + 1..]].concat())
}

fn simpler(expr: &Expr) -> Vec<Expr> {
    use ExprKind::*;
    let zero = Literal(self::Literal::Number(Num::Int(0)));
    let parts = |parts: &[Expr]| parts.iter().map(|part| part.kind.clone()).collect::<Vec<_>>();
    let kinds = match &expr.kind {
        Literal(literal) => plainer(literal).into_iter().map(Literal).collect(),
        List(items, None) => without_one(items).map(|it| List(it, None)).chain([zero]).collect(),
        Record(fields) => without_one(fields).map(Record).chain([zero]).collect(),
        Construct(_, fields) => parts(fields),
        Call(callee, args) if matches!(callee.kind, Var(_) | Field(..)) => parts(args),
        Call(value, _) | Match(value, _) => vec![value.kind.clone()],
        If(_, yes, no) => vec![yes.kind.clone(), no.kind.clone()],
        // The declarations of a callback name nothing.
        Block(decls, tail) => without_one(decls).map(|it| tail.clone().after(it).kind).collect(),
        _ => Vec::new(),
    };
    kinds.into_iter().map(|kind| kind.at(expr.span)).collect()
}

fn plainer(literal: &Literal) -> Vec<Literal> {
    let int = |n| Literal::Number(Num::Int(n));
    let order = [int(0), int(1), int(-1), Literal::Null, Literal::Number(Num::Float(0.5))];
    let order = order.into_iter().chain(["", "a"].map(|text| Literal::Text(text.into())));
    let mut found: Vec<_> = order.take_while(|it| it != literal).collect();
    match *literal {
        Literal::Number(Num::Int(n)) if n.unsigned_abs() > 1 => {
            found.truncate(3);
            found.extend([n / 2, n - n.signum()].map(int));
        }
        _ => {}
    }
    found
}
