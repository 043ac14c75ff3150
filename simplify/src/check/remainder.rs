//! What the simplified program still checks, why, and who has to meet it.

use super::describe::{Describer, is_input};
use super::{Detail, Duty};
use crate::analysis::{
    Caller, Facts, Needs, Position, PositionId, Role, address, public_assertions,
};
use crate::logic::{Logic, Ty};
use crate::world::World;
use calculus::term::*;
use calculus::{FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The checks that are left of each assertion in the source.
pub type Leftovers = FxHashMap<SiteId, Vec<(Duty, Detail)>>;

/// Where an assertion stands.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Setting {
    /// Its operand, if it has one.
    span: Option<Span>,
    /// Whether clients meet it first, and are its context.
    is_public: bool,
    is_inverted: bool,
    /// Whether the source asserts it on a value, and not on the calls of a function.
    is_first_order: bool,
    /// The polarity whose failures are excused for good, by the flat side of an `&`.
    excused: Option<bool>,
}

struct Search<'a> {
    needs: &'a Needs<'a>,
    facts: &'a Facts,
    logic: &'a Logic,
    describer: Describer<'a>,
    /// The parts of data are shared, so one position can be met in several settings.
    seen: FxHashSet<(PositionId, Setting, bool)>,
    found: Vec<(Duty, Detail)>,
}

/// `world` is what the last pass of the simplifier read, and `result` what it made of `source`.
pub fn leftovers(source: &Program, world: &World, result: &Program) -> Leftovers {
    let (Some(needs), World { program, logic, .. }) = (world.needs, world) else {
        return Leftovers::default();
    };
    let (facts, tables, describer) = (needs.facts, &program.tables, Describer::new(program, logic));
    let (settings, (asserted, tested)) = (settings(source, program, facts), sites_in(result));
    let mut search =
        Search { needs, facts, logic, describer, seen: FxHashSet::default(), found: Vec::new() };
    let mut leftovers = Leftovers::default();
    for site in tables.sites().filter(|site| asserted.contains(site)) {
        let Site { span, contract: Some(contract), .. } = &tables[site] else { continue };
        if !facts.is_complete() && program.sources.is_users(*span) {
            search.add(Duty::Code, Some(*span), contract, "the analysis ran out of budget".into());
        }
        for root in facts.positions().roots_of(site) {
            let setting = settings.get(root).copied().unwrap_or_default();
            search.seen.clear();
            search.position(
                *root,
                Setting { is_first_order: !world.is_monitor(contract), ..setting },
                false,
            );
        }
        leftovers.insert(site, std::mem::take(&mut search.found));
    }
    program.for_each_expr(&mut |expr| {
        let ExprKind::Meets(subject, flat, site) = &expr.kind else { return };
        let ty = facts.value(logic, subject);
        if tested.contains(site)
            && expr.span.file == FileId::MAIN
            && logic.decide(&ty, flat).is_none()
        {
            search.add(Duty::Nobody, Some(subject.span), flat, search.reason(&ty, flat));
            leftovers.entry(*site).or_default().append(&mut search.found);
        }
    });
    leftovers
}

fn settings(source: &Program, program: &Program, facts: &Facts) -> FxHashMap<PositionId, Setting> {
    // The rules can move an inner assertion onto an export, but no client was told of it.
    let declared: FxHashSet<_> = public_assertions(source).map(|it| it.site).collect();
    let public = public_assertions(program).filter(|it| declared.contains(&it.site));
    let public: FxHashSet<_> = public.map(address).collect();
    let mut operands = FxHashMap::default();
    program.for_each_expr(&mut |expr| {
        if let ExprKind::Assert(subject, assertion) = &expr.kind {
            operands.insert(address(&**assertion), subject.span);
        }
    });
    let mut settings = FxHashMap::default();
    program.for_each_assertion(&mut |assertion| {
        let is_inverted = assertion.targets.iter().all(|target| target.inverted);
        let setting = Setting {
            span: operands.get(&address(assertion)).copied(),
            is_public: public.contains(&address(assertion)) && !is_inverted,
            is_inverted,
            ..Setting::default()
        };
        settings.extend(facts.root(assertion).map(|root| (root, setting)));
    });
    settings
}

/// The sites that a program asserts, in its predicates too, and those that it tests with `meets`.
fn sites_in(program: &Program) -> (FxHashSet<SiteId>, FxHashSet<SiteId>) {
    let (mut asserted, mut tested) = (FxHashSet::default(), FxHashSet::default());
    program.for_each_assertion(&mut |assertion| _ = asserted.insert(assertion.site));
    program.for_each_expr(&mut |expr| {
        if let ExprKind::Meets(_, _, site) = &expr.kind {
            tested.insert(*site);
        }
    });
    for id in program.tables.predicates() {
        program.tables[id].expr.for_each_expr(&mut |expr| match &expr.kind {
            ExprKind::Assert(_, assertion) => _ = asserted.insert(assertion.site),
            ExprKind::Block(decls, _) => {
                asserted.extend(
                    decls
                        .iter()
                        .flat_map(Decl::functions)
                        .flat_map(|it| &it.guards)
                        .map(|it| it.site),
                );
            }
            _ => {}
        });
    }
    (asserted, tested)
}

impl Search<'_> {
    fn add(&mut self, duty: Duty, span: Option<Span>, contract: &Contract, reason: String) {
        let detail = Detail {
            span: span.unwrap_or(contract.span()),
            contract: self.describer.contract(contract),
            reason,
        };
        self.found.push((duty, detail));
    }

    /// The checks under a position. Those of a function contract are cited where they are written.
    /// If `is_met`, the checks on arrival are those of a union that surely holds.
    fn position(&mut self, id: PositionId, setting: Setting, is_met: bool) {
        let (position, Some(ty)) = (self.facts.position(id), self.facts.arriving(id)) else {
            return;
        };
        if self.needs.is_idle(id) || !self.seen.insert((id, setting, is_met)) {
            return;
        }
        let further = Setting { span: None, ..setting };
        match &position.role {
            Role::Flat if is_met => {}
            Role::Flat => self.flat(id, ty, setting),
            Role::Junction(_, _) | Role::All(_) => {
                let has_flat_side =
                    position.children().iter().any(|side| self.facts.position(*side).is_flat());
                let excuses =
                    matches!(position.role, Role::Junction(Junction::And, _)) && has_flat_side;
                let setting = Setting {
                    excused: excuses.then_some(!position.is_negative).or(setting.excused),
                    ..setting
                };
                let is_met = is_met || self.logic.decide(ty, &self.on_arrival(id)) == Some(true);
                position
                    .children()
                    .into_iter()
                    .for_each(|side| self.position(side, setting, is_met));
            }
            Role::Data { outline, parts } => {
                self.position(*outline, setting, is_met);
                parts.iter().flatten().for_each(|part| self.position(*part, further, false));
            }
            Role::Arrow(parts) => {
                self.misfits(id, position, setting);
                parts.iter().for_each(|part| {
                    self.position(*part, Setting { is_first_order: false, ..further }, false)
                });
            }
            Role::Unknown => self.add(
                Duty::Code,
                setting.span,
                &position.contract,
                "it is too large to follow".into(),
            ),
        }
    }

    /// The flat contract that a position checks at once, as far as the outline of data.
    fn on_arrival(&self, id: PositionId) -> Contract {
        let position @ Position { contract, role, .. } = self.facts.position(id);
        let junction =
            if let Role::Junction(junction, _) = role { *junction } else { Junction::And };
        let sides = match role {
            Role::Junction(..) | Role::All(_) => position.children(),
            _ => Vec::new(),
        };
        let joined = sides
            .into_iter()
            .map(|side| self.on_arrival(side))
            .reduce(|a, b| junction.of(a, b, contract.span()));
        joined.unwrap_or_else(|| self.logic.tables().outline(contract))
    }

    fn misfits(&mut self, id: PositionId, position: &Position, setting: Setting) {
        let is_clients = setting.is_public && !position.is_negative;
        // A client's own slip in calling an export is no check that the module has left.
        let misfits =
            self.facts.misfits(id).filter(|call| !is_clients || call.site.caller != Caller::Client);
        if let Some(call) = misfits.min_by_key(|call| call.site.caller == Caller::Client) {
            let duty = match () {
                _ if is_clients || call.site.caller == Caller::Client => Duty::Client,
                _ if setting.excused == Some(!position.is_negative) => Duty::Nobody,
                _ => Duty::Code,
            };
            self.add(
                duty,
                Some(call.site.span),
                &position.contract,
                "a call may have another number of arguments".into(),
            );
        }
    }

    fn flat(&mut self, id: PositionId, ty: &Ty, setting: Setting) {
        let (position, open) = (self.facts.position(id), self.needs.open(id));
        let is_context = position.is_negative != setting.is_inverted;
        let rejects_input = || open.iter().all(|flat| self.logic.fails_only_input(ty, flat));
        let is_input = self.logic.reaches(ty, |case| case.is_input()) && rejects_input();
        let duty = match () {
            _ if setting.is_public && is_context => Duty::Client,
            _ if setting.excused == Some(position.is_negative) => Duty::Nobody,
            _ if is_input && (is_context || setting.is_first_order) => Duty::Input,
            _ => Duty::Code,
        };
        if open.iter().any(|flat| flat.is(Builtin::Never))
            && position.must_hold
            && matches!(duty, Duty::Code | Duty::Input)
        {
            return self.add(
                Duty::Code,
                setting.span,
                &position.contract,
                "it fails on this path".into(),
            );
        }
        let left = self.needs.flat(id, &|left| self.describer.can_name(left));
        let reason = match ty.is_any() && self.facts.is_foreign(id) {
            true => "a client can supply any value".into(),
            false => self.reason(ty, &left),
        };
        self.add(duty, setting.span, &left, reason);
    }

    fn reason(&self, ty: &Ty, flat: &Contract) -> String {
        let verdict = self.logic.judge(ty, flat);
        match self.describer.value(ty) {
            _ if is_input(ty) => "the value comes from `input`".into(),
            _ if verdict.noisy && !verdict.can_fail => {
                "its predicate has to run, since it may loop or blame".into()
            }
            any if any == "Any" => "nothing is known of the value".into(),
            ty => format!("the value is only known to be `{ty}`"),
        }
    }
}
