//! The inquest: finding out, after a traced run was blamed, all that is wrong with the value.
//!
//! The verdict stands, so nothing here can change a label, a party or a count. The inquest decides
//! where to look, and the machine alone decides what holds: each question is a short run on the
//! heap that the blamed run left. The cache remembers every answer, so the time is linear.
//!
//! | Module | Job |
//! |---|---|
//! | `ask` | questions to the machine, and their budget |
//! | `survey`, `data`, `union` | the walk over the bad parts of a value |
//! | `path` | paths into the value |
//! | `side` | the side of a union that was meant |
//! | `refusal` | why a predicate failed |
//! | `hint` | near spellings and other forms |
//! | `origin` | where in the input a part lies |

mod ask;
mod data;
mod hint;
mod origin;
mod path;
mod refusal;
mod side;
mod survey;
mod union;

pub(crate) use origin::{Anchor, adopt_places, mark, unplaced};

use crate::code::Claim;
use crate::finding::{Call, Finding, Omission, Problem, Violation};
use crate::machine::Machine;
use crate::monitor::{Held, Lead, LeadEnd, Verdict, span};
use crate::report::{End, Failure, Fault};
use crate::value::{Kind, Value};
use ask::Inquest;
use calculus::Span;
use calculus::value::brief;
use survey::{Aim, Survey};

/// The fields of a claim; what its contract captures comes after them.
const NUMBER: usize = 0;
const VALUE: usize = 1;
const CALL: usize = 2;

/// All that can be told of a verdict; none if the run was not traced.
pub(crate) fn fault(machine: &mut Machine, verdict: &Verdict) -> Option<Fault> {
    let lead = machine.begin_inquest(verdict)?;
    let mut fault = Inquest::new(machine).fault(&lead, true);
    origin::place(machine.heap(), machine.input(), &mut fault);
    Some(fault)
}

impl Inquest<'_, '_> {
    fn fault(&mut self, lead: &Lead, wants_finding: bool) -> Fault {
        let whole = self.one_whole(lead).filter(|_| wants_finding);
        let mut finding = whole.and_then(|(whole, place)| self.finding(whole, place, true));
        let wants_finding = wants_finding && finding.is_none();
        let end = match &lead.end {
            LeadEnd::Plain(end) => end.clone(),
            LeadEnd::Alternatives(junction, sides) => {
                let sides = sides.iter().map(|side| self.fault(side, wants_finding));
                End::Alternatives(*junction, sides.collect())
            }
            LeadEnd::Check { claim, place, .. } => {
                // The whole held when it was asserted: this ruled out only one of its sides.
                if wants_finding {
                    finding = self.finding(*claim, *place, false);
                }
                End::Check(Box::new(self.failure(*claim, *place)))
            }
        };
        let Lead { ref way, skips_alternatives, .. } = *lead;
        Fault { way: way.clone(), end, finding: finding.map(Box::new), skips_alternatives }
    }

    /// The claim of the assertion that all the checks of a lead are parts of, and its place.
    fn one_whole(&self, lead: &Lead) -> Option<(Held, Option<Span>)> {
        match &lead.end {
            LeadEnd::Check { whole, place, .. } => Some((*whole, *place)),
            LeadEnd::Plain(_) => None,
            LeadEnd::Alternatives(_, sides) => {
                let mut wholes = sides.iter().map(|side| self.one_whole(side));
                let first = wholes.next()??;
                let is_same = |(other, _)| self.get(other) == self.get(first.0);
                wholes.all(|other| other.is_some_and(is_same)).then_some(first)
            }
        }
    }

    fn claim(&self, claim: Held) -> &Claim {
        &self.code().clues.claims[self.heap().field(self.get(claim), NUMBER).as_natural()]
    }

    /// The violations of a claim, and why there may be more. A flat contract has at least one.
    fn survey(&mut self, claim: Held, aim: Aim) -> (Vec<Violation>, Option<Omission>) {
        let fields: Vec<_> = self.heap().fields(self.get(claim)).collect();
        let contract = self.claim(claim).closed.clone();
        let value = self.hold(fields[VALUE]);
        let captures = fields[CALL + 1..].iter().map(|value| self.hold(*value)).collect();
        Survey::new(self, captures).run(&contract, value, aim)
    }

    fn shown(&self, claim: Held) -> String {
        brief(self.heap(), &self.heap().field(self.get(claim), VALUE))
    }

    fn finding(&mut self, claim: Held, place: Option<Span>, is_whole: bool) -> Option<Finding> {
        let (violations, omission) = self.survey(claim, Aim::Every);
        let Claim { contract, argument, .. } = self.claim(claim);
        (!violations.is_empty()).then(|| Finding {
            contract: contract.clone(),
            value: self.shown(claim),
            is_whole,
            argument: *argument,
            call: self.call(self.heap().field(self.get(claim), CALL)),
            place,
            violations,
            omission,
        })
    }

    fn call(&self, call: Value) -> Option<Call> {
        let mut fields = call.is(Kind::CLUE).then(|| self.heap().fields(call))?;
        let place = span(self.code(), fields.next()?);
        Some(Call { place, arguments: fields.map(|value| brief(self.heap(), &value)).collect() })
    }

    fn failure(&mut self, claim: Held, place: Option<Span>) -> Failure {
        let (violations, _) = self.survey(claim, Aim::First);
        let first = violations.into_iter().next().expect("a check is of a flat contract");
        let Claim { contract, argument, .. } = self.claim(claim);
        let failure = as_failure(first, self.shown(claim));
        Failure { contract: contract.clone(), argument: *argument, place, ..failure }
    }
}

/// A violation in `value`, as a failure of the part of the contract that it names.
fn as_failure(violation: Violation, value: String) -> Failure {
    let mut failure = Failure {
        contract: violation.contract.clone(),
        value,
        argument: None,
        path: violation.path,
        part: violation.contract,
        part_value: violation.value,
        alternatives: Vec::new(),
        missing: None,
        captured: Vec::new(),
        error: None,
        place: None,
    };
    match violation.problem {
        Problem::Missing(key) => failure.missing = Some(key),
        Problem::Refused(refusal) => {
            failure.captured = refusal.captured;
            failure.error = refusal.raised.map(|raised| raised.message);
        }
        Problem::Alternatives(sides) => {
            let side = |side| as_failure(side, failure.part_value.clone());
            failure.alternatives = sides.into_iter().map(side).collect();
        }
        Problem::Unmet | Problem::Surplus | Problem::Unexplained => {}
    }
    failure
}
