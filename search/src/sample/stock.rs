//! The constants and the keys that values are made of.

use calculus::term::*;
use calculus::value::Num;

/// The most constants, and the most keys.
const MOST: usize = 100;

/// The plainest constants come first, then other stock ones, then those of the program.
pub struct Stock {
    pub constants: Vec<Literal>,
    /// Those that the program reads.
    pub keys: Vec<Name>,
}

impl Stock {
    /// How many constants are plain: one or two of each kind and sign.
    pub const PLAIN: usize = 10;

    /// With the constants of the program's contracts, and of its code too if `reads_code`.
    pub fn of(program: &Program, reads_code: bool) -> Stock {
        let (int, float) = (|n| Literal::Number(Num::Int(n)), |x| Literal::Number(Num::Float(x)));
        let text = |text: &str| Literal::Text(text.into());
        let mut constants = vec![Literal::Null, Literal::Bool(true), Literal::Bool(false)];
        constants.extend([int(-1), int(0), int(1), int(2), float(0.5), text(""), text("a")]);
        constants.extend([-3, -2, 0, 1, 3, 4, 5, 7, 8, 10].map(int));
        constants
            .extend([-1.5, 0.0, 2.0, 2.5].map(float).into_iter().chain(["bc", "hello"].map(text)));
        let (mut stock, tables) = (Stock { constants, keys: Vec::new() }, &program.tables);

        let is_users = |expr: &Expr| program.sources.is_users(expr.span);
        let predicates = tables.predicates().map(|id| &tables[id].expr);
        predicates
            .filter(|it| is_users(it))
            .for_each(|it| it.for_each_expr(&mut |it| stock.read(it)));
        let sites = tables.sites().filter_map(|id| tables[id].contract.as_ref());
        let defs = tables.defs().flat_map(|id| tables[id].body.contracts());
        let mut todo: Vec<&Contract> = sites.chain(defs).collect();
        while let Some(contract) = todo.pop() {
            if let ContractKind::Named(_, args) = contract.kind() {
                let values = args.iter().filter_map(|arg| arg.expr(contract.span()));
                values.for_each(|value| value.for_each_expr(&mut |it| stock.read(it)));
            }
            todo.extend(contract.parts());
        }
        program.for_each_expr(&mut |expr| {
            if reads_code && is_users(expr) {
                stock.read(expr);
            }
        });
        stock
    }

    fn read(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Literal(literal) => self.note(literal),
            ExprKind::Field(_, key) => add(&mut self.keys, key.clone()),
            ExprKind::Match(_, arms) => arms.iter().for_each(|arm| self.pattern(arm.test().0)),
            _ => {}
        }
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Literal(literal) => self.note(literal),
            Pattern::Construct(_, parts) | Pattern::List(parts, _) => {
                parts.iter().for_each(|part| self.pattern(part));
            }
            Pattern::Record(fields) => fields.iter().for_each(|(key, part)| {
                add(&mut self.keys, key.clone());
                self.pattern(part);
            }),
            _ => {}
        }
    }

    /// An integer comes with its neighbours.
    fn note(&mut self, literal: &Literal) {
        add(&mut self.constants, literal.clone());
        if let Literal::Number(Num::Int(n)) = literal {
            let around = [-1, 1].map(|step| Literal::Number(Num::Int(n.saturating_add(step))));
            around.into_iter().for_each(|it| add(&mut self.constants, it));
        }
    }
}

fn add<T: PartialEq>(all: &mut Vec<T>, one: T) {
    if all.len() < MOST && !all.contains(&one) {
        all.push(one);
    }
}
