//! The regions of data that is built or taken apart under a deep contract.

use super::{Draft, Driver, Value, WIDEST_ROW};
use crate::region::{Builder, Op, Term};
use calculus::Span;
use calculus::term::*;

/// What an expression builds, and from which parts, if all of them are written out.
fn parts(expr: &mut Expr) -> Option<(Builder, Vec<&mut Expr>)> {
    match &mut expr.kind {
        ExprKind::Record(fields) => {
            let keys = fields.iter().map(|(key, _)| key.clone()).collect();
            Some((Builder::Record(keys), fields.iter_mut().map(|(_, field)| field).collect()))
        }
        ExprKind::List(items, None) => Some((Builder::List, items.iter_mut().collect())),
        ExprKind::Construct(ctor, fields) => {
            Some((Builder::Data(*ctor), fields.iter_mut().collect()))
        }
        _ => None,
    }
}

impl<'p> Driver<'p> {
    /// Moves the monitors of a value's first check onto the parts that it is built from.
    pub(super) fn build(&mut self, value: &mut Value<'p>, span: Span) {
        let first = value.checks.first().filter(|it| self.world.tables().is_deep(&it.contract));
        let (Some(first), Some((builder, mut parts))) = (first, parts(&mut value.core)) else {
            return;
        };
        if parts.len() > WIDEST_ROW {
            return;
        }
        let mut draft = Draft::new(self.world);
        draft.blank(None);
        parts.iter().for_each(|part| _ = draft.blank(part.atom()));
        let result = draft.blank(None);
        let term = Op::Build(builder).of([Term::row()]).then([draft.step(result, first)]);
        let solution = self.solve(&mut draft, term, span);
        let (_, children, after) = solution.term.unchain();
        for step in children[0].unchain().2 {
            let part = &mut *parts[step.slot.0 - 1];
            let plain = std::mem::replace(part, ExprKind::Literal(Literal::Null).at(span));
            *part = plain.asserted(draft.assertion(&mut self.out.tables, step));
        }
        value.checks.splice(..1, draft.assertions(&mut self.out.tables, &after));
        value.decls.append(&mut draft.decls);
    }

    /// `record.key`, with the monitor that a deep contract on the record gives that field.
    pub(super) fn select(&mut self, record: &'p Expr, key: &Name, span: Span) -> Value<'p> {
        let mut record = self.without_monitors(record);
        let (mut decls, mut checks) = (Vec::new(), Vec::new());

        if let Some(last) = record.checks.pop_if(|it| self.world.tables().is_deep(&it.contract)) {
            let mut draft = Draft::new(self.world);
            let (slot, _) = (draft.blank(record.core.atom()), draft.blank(None));
            let term = Op::Select(key.clone()).of([Term::row().then([draft.step(slot, &last)])]);
            let solution = self.solve(&mut draft, term, span);
            let (_, children, after) = solution.term.unchain();
            record.checks.extend(draft.assertions(&mut self.out.tables, &children[0].unchain().2));
            checks = draft.assertions(&mut self.out.tables, &after);
            // The monitor may mention what the record declares.
            decls = std::mem::take(&mut record.decls);
            decls.append(&mut draft.decls);
        }
        let field = ExprKind::Field(Box::new(record.close()), key.clone()).at(span);
        Value { decls, checks, ..Value::unknown(field) }
    }
}
