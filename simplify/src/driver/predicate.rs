//! Takes the proven assertions out of predicates.
//!
//! One predicate serves all the contracts that spell it, so an assertion goes only if none of them
//! needs it.

use crate::analysis::Needs;
use calculus::term::*;
use calculus::{Audience, FileId};

pub fn drop_needless(tables: &mut Tables, needs: &Needs, audience: Audience) {
    for id in tables.predicates() {
        let code = &mut tables[id].expr;
        if audience == Audience::Program || code.span.file == FileId::MAIN {
            strip(code, needs);
        }
    }
}

fn strip(expr: &mut Expr, needs: &Needs) {
    expr.for_each_child_mut(&mut |child| strip(child, needs));
    match &mut expr.kind {
        ExprKind::Assert(inner, assertion) if needs.is_needless(assertion.site) => {
            expr.kind = std::mem::replace(&mut inner.kind, ExprKind::Literal(Literal::Null));
        }
        ExprKind::Block(decls, _) => {
            let functions = decls.iter_mut().flat_map(Decl::functions_mut);
            functions.for_each(|function| function.guards.retain(|it| !needs.is_needless(it.site)));
        }
        _ => {}
    }
}
