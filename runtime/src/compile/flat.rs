//! Flat contracts, as jumps.

use super::Compiler;
use super::emit::{Jump, enter};
use super::expr::Dest;
use crate::code::{Clue, Label, Op, Part, Reg, Small};
use crate::value::{Kind, Value};
use calculus::Monitor;
use calculus::term::{
    Arg, Atom, Builtin, Contract, ContractKind, Expr, ExprKind, Junction, Name, Param, PredId,
    Prim, SiteId, Var,
};

/// The most nodes that a predicate may have to be compiled in place.
const SHORT_PREDICATE: usize = 48;

/// On whose behalf a flat contract is evaluated.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Probe {
    /// The site that nodes are counted for and that values are lent to, if either is done.
    pub site: Option<SiteId>,
    /// Whether the operands of its connectives count as checks of that site.
    pub counts: bool,
    /// Whether the run can go on after a failure, which is then worth remembering.
    pub goes_on: bool,
    /// Whether a failure leaves a miss. Such a test may only jump when it fails.
    pub explains: bool,
}

impl Compiler<'_> {
    /// The probe for the checks of a site, or else for `is`.
    pub(super) fn probe(&self, site: Option<SiteId>) -> Probe {
        let matters = self.config.count || self.config.monitor == Monitor::Indy;
        let counts = self.config.count && site.is_some();
        Probe { site: site.filter(|_| matters), counts, goes_on: true, explains: false }
    }

    /// Jumps on whether a value meets a flat contract.
    pub(super) fn test(&mut self, contract: &Contract, value: Reg, mut probe: Probe, jump: Jump) {
        let seen = self.tables.unalias(contract);
        let is_in_place = match seen.kind() {
            ContractKind::Junction(..) if !self.is_alias(contract) => true,
            ContractKind::Junction(..) => self.may_copy() && self.is_small(contract),
            ContractKind::Flat(id, _) => self.may_copy() && is_short(&self.tables[*id].expr),
            _ => self.is_cheap(&seen),
        };
        match (seen.kind(), probe.site) {
            (
                ContractKind::Junction(..) | ContractKind::Builtin(Builtin::Any | Builtin::Never),
                _,
            ) => {}
            (_, Some(site)) if probe.counts => {
                self.emit(Op::CountCheck { site });
                probe.counts = false;
            }
            _ => {}
        }
        match is_in_place {
            true => self.test_in_place(&seen, value, probe, jump),
            false => self.call_state(&seen, value, probe, jump),
        }
    }

    /// Tests the outermost layer of a contract that is no alias, with no routine for it.
    pub(super) fn test_in_place(
        &mut self,
        contract: &Contract,
        value: Reg,
        probe: Probe,
        jump: Jump,
    ) {
        self.scoped(|this| match contract.kind() {
            ContractKind::Junction(..) => this.junction(contract, value, probe, jump),
            ContractKind::Builtin(builtin) => {
                this.atomic(contract, value, probe, jump, |this, jump| {
                    this.builtin(*builtin, value, jump);
                })
            }
            ContractKind::Literal(literal) => {
                this.atomic(contract, value, probe, jump, |this, jump| {
                    this.equals_literal(value, literal, jump);
                })
            }
            // Every list is proper, so the first cell speaks for all.
            ContractKind::List(_) => {
                this.atomic(contract, value, probe, jump, |this, jump| this.is_list(value, jump));
            }
            ContractKind::Flat(..) if probe.explains => {
                this.explained_predicate(contract, value, probe, jump.target);
            }
            ContractKind::Flat(id, args) => this.block(|this, end| {
                let handler = if jump.when { end } else { jump.target };
                this.predicate(&this.tables.predicate(*id, args), value, probe, jump, handler);
            }),
            _ => this.on_failure(jump, |this, failed| this.node(contract, value, probe, failed)),
        });
    }

    fn junction(&mut self, contract: &Contract, value: Reg, probe: Probe, jump: Jump) {
        let ContractKind::Junction(junction, a, b) = contract.kind() else { unreachable!() };
        let first = Probe { goes_on: probe.goes_on || *junction != Junction::And, ..probe };
        let (a, b) = ((a, first), (b, probe));
        let test = |this: &mut Self, (side, probe), jump| this.test(side, value, probe, jump);
        if *junction == Junction::And || !probe.explains {
            return self.connect(*junction != Junction::And, [a, b], jump, test);
        }
        self.block(|this, met| {
            let saved = this.temps(2);
            this.on_failure(Jump::when(met), |this, missed| test(this, a, Jump::unless(missed)));
            this.emit(Op::Trace(Clue::SaveMiss { dst: saved }));
            this.on_failure(Jump::when(met), |this, missed| test(this, b, Jump::unless(missed)));
            this.copy(saved.plus(1), value);
            let part = this.part(contract, None);
            this.emit(Op::Trace(Clue::Choose { part, saved }));
            this.jump(jump.target);
        });
    }

    /// Makes a test of a contract that has no parts to blame.
    pub(super) fn atomic(
        &mut self,
        contract: &Contract,
        src: Reg,
        probe: Probe,
        jump: Jump,
        test: impl FnOnce(&mut Self, Jump),
    ) {
        if !probe.explains {
            return test(self, jump);
        }
        let miss = |this: &mut Self| Clue::Miss { part: this.part(contract, None), src };
        self.noting(probe, jump.target, |this, failed| test(this, Jump::unless(failed)), miss);
    }

    /// Makes a test that jumps to `failed`, on the way through a clue if the probe explains.
    pub(super) fn noting(
        &mut self,
        probe: Probe,
        failed: Label,
        test: impl FnOnce(&mut Self, Label),
        clue: impl FnOnce(&mut Self) -> Clue,
    ) {
        if !probe.explains {
            return test(self, failed);
        }
        self.block(|this, met| {
            this.on_failure(Jump::when(met), test);
            let clue = clue(this);
            this.emit(Op::Trace(clue));
            this.jump(failed);
        });
    }

    /// Enters a part of a contract for a clue to name.
    pub(super) fn part(&mut self, contract: &Contract, missing: Option<Name>) -> u32 {
        let captures = match contract.kind() {
            ContractKind::Flat(id, args) => {
                self.captures(*id, args).map(|(name, _)| name).collect()
            }
            _ => Vec::new(),
        };
        enter(&mut self.code.clues.parts, Part { contract: contract.clone(), missing, captures })
    }

    /// The values that a predicate captures, by the names that it has for them.
    fn captures<'a>(&'a self, id: PredId, args: &'a [Arg]) -> impl Iterator<Item = (Name, Atom)> {
        self.tables[id].params.iter().zip(args).filter_map(|pair| match pair {
            (Param::Value(var), Arg::Value(atom)) => {
                Some((self.tables[*var].name.clone(), atom.clone()))
            }
            _ => None,
        })
    }

    fn builtin(&mut self, builtin: Builtin, a: Reg, jump: Jump) {
        let Jump { when, target } = jump;
        let from =
            |least| Small::new(least).map(|least| Op::Is { when, builtin, a, least, target });
        let op = match builtin {
            Builtin::Any => when.then_some(Op::Jump { target }),
            Builtin::Never => (!when).then_some(Op::Jump { target }),
            Builtin::Null => return self.same(a, Value::NULL.tag(), jump),
            Builtin::Boolean => return self.is_kind(a, Kind::BOOL, jump),
            Builtin::String => return self.is_kind(a, Kind::TEXT, jump),
            Builtin::Number | Builtin::Integer => Some(Op::IsNumeric { when, builtin, a, target }),
            Builtin::Natural | Builtin::NonNegative => from(0),
            Builtin::Positive => from(1),
            _ => Some(Op::IsOther { when, builtin, a, target }),
        };
        op.into_iter().for_each(|op| self.emit(op));
    }

    fn explained_predicate(
        &mut self,
        contract: &Contract,
        value: Reg,
        probe: Probe,
        failed: Label,
    ) {
        let ContractKind::Flat(id, args) = contract.kind() else { unreachable!() };
        let expr = self.tables.predicate(*id, args);
        if let Some(dictionary) = Dictionary::of(&expr) {
            return self.explained_dictionary(contract, dictionary, value, failed);
        }
        let (part, src) = (self.part(contract, None), self.temp());
        self.copy(src, value);
        for (_, atom) in self.captures(*id, args).collect::<Vec<_>>() {
            let dst = self.temp();
            self.expr(&atom.at(contract.span()), Dest::Reg(dst));
        }
        self.block(|this, met| {
            this.block(|this, raised| {
                this.predicate(&expr, value, probe, Jump::when(met), raised);
                this.emit(Op::Trace(Clue::Miss { part, src }));
                this.jump(failed);
            });
            this.emit(Op::Trace(Clue::Raised { part, src }));
            this.jump(failed);
        });
    }

    /// Does what the predicate would, but leaves the miss of the bad value, under its key.
    fn explained_dictionary(
        &mut self,
        contract: &Contract,
        dictionary: Dictionary,
        record: Reg,
        failed: Label,
    ) {
        let probe = Probe { explains: true, ..self.probe(None) };
        self.spend_fuel();
        let is_record = |this: &mut Self, jump| this.is_kind(record, Kind::RECORD, jump);
        self.atomic(contract, record, probe, Jump::unless(failed), is_record);
        self.define(dictionary.param, record.into());
        let values = self.temp();
        self.expr(dictionary.values, Dest::Reg(values));
        let test = |this: &mut Self, failed| {
            this.test(dictionary.list, values, probe, Jump::unless(failed))
        };
        self.noting(probe, failed, test, |_| Clue::InValues { record });
    }

    /// Applies a predicate and jumps on its result, or to `handler` if it raises an error.
    fn predicate(&mut self, expr: &Expr, value: Reg, probe: Probe, jump: Jump, handler: Label) {
        let outside = self.frame.note;
        self.frame.note.handler = Some(handler);
        let seen = if sees_monitors(expr) { self.show(value, probe) } else { value };
        match &expr.kind {
            ExprKind::Lambda(lambda) if lambda.params.len() == 1 => {
                self.spend_fuel();
                self.define(lambda.params[0], seen.into());
                self.branch(&lambda.body, jump);
            }
            _ => {
                let (callee, result) = (self.bind(expr), self.temp());
                self.call_with(callee, &[seen], Dest::Reg(result));
                self.truth(result, jump);
            }
        }
        self.frame.note = outside;
    }

    /// A value as a predicate gets to see it.
    fn show(&mut self, src: Reg, probe: Probe) -> Reg {
        let dst = self.temp();
        match (self.config.monitor, probe.site) {
            (Monitor::Lax, _) => self.emit(Op::Bare { dst, src }),
            (Monitor::Indy, Some(site)) => self.emit(Op::Lend { dst, src, site }),
            _ => return src,
        }
        dst
    }
}

/// The predicate `fun (param) => values(param) is List(…)` of `record.Dictionary`.
struct Dictionary<'e> {
    param: Var,
    values: &'e Expr,
    list: &'e Contract,
}

impl Dictionary<'_> {
    fn of(predicate: &Expr) -> Option<Dictionary<'_>> {
        let ExprKind::Lambda(lambda) = &predicate.kind else { return None };
        let (&[param], ExprKind::Is(values, list)) = (&lambda.params[..], &lambda.body.kind) else {
            return None;
        };
        let ExprKind::Prim(Prim::Values, args) = &values.kind else { return None };
        (args[0].atom() == Some(Atom::Var(param)) && matches!(list.kind(), ContractKind::List(_)))
            .then_some(Dictionary { param, values, list })
    }
}

/// Whether a predicate is short, and has no contract that could lead back to it.
fn is_short(predicate: &Expr) -> bool {
    let (mut nodes, mut is_plain) = (0, true);
    predicate.for_each_expr(&mut |expr| {
        nodes += 1;
        expr.for_each_contract(&mut |c| is_plain &= matches!(c.kind(), ContractKind::Builtin(_)));
    });
    is_plain && nodes <= SHORT_PREDICATE
}

/// Whether it can matter to a predicate that its argument has monitors. Only calls notice them.
fn sees_monitors(predicate: &Expr) -> bool {
    let mut calls = !matches!(predicate.kind, ExprKind::Lambda(_));
    predicate.for_each_expr(&mut |expr| calls |= matches!(expr.kind, ExprKind::Call(..)));
    calls || !is_short(predicate)
}
