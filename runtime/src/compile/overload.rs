//! Calls under an intersection of function contracts whose domains are flat.
//!
//! Such a domain is settled before the call, so a flag for each overload stands for its
//! constraint. The context fails when the last flag is cleared, and the subject with a range whose
//! flag is set.

use super::Compiler;
use super::emit::Jump;
use super::sink::Sink;
use super::wrapper::Entry;
use crate::code::Reg;
use crate::value::Value;
use calculus::term::{Contract, ContractKind, Link, SiteId};

impl Compiler<'_> {
    pub(super) fn has_flat_domains(&self, all: &Contract) -> bool {
        let is_flat = |leaf: &Contract| match leaf.kind() {
            ContractKind::Arrow(arrow) => arrow.domains().all(|domain| self.is_formula(domain)),
            _ => false,
        };
        self.is_small(all) && self.leaves(all).iter().all(is_flat)
    }

    pub(super) fn enter_overloads(
        &mut self,
        all: &Contract,
        sink: &Sink,
        site: SiteId,
        entry: &mut Entry,
    ) {
        // The context can misuse a result that is not flat, and another overload may excuse that.
        let has_variables = !self.is_first_order(all);
        let (mut none_fits, mut chosen) = (sink.inverted(), Vec::new());
        for (at, overload) in self.leaves(all).iter().enumerate().rev() {
            let fits = self.flag();
            let domain = match at {
                0 => Sink::Clear(fits).and(none_fits.clone()),
                _ => Sink::Clear(fits),
            };
            let variable = has_variables.then(|| self.temp());
            let range = variable.map_or(sink.clone(), Sink::from).only_if(fits, true);
            self.enter_arrow(overload, [domain, range], site, entry);
            none_fits = none_fits.only_if(fits, false);
            chosen.extend(variable.map(|variable| (fits, variable)));
        }
        if has_variables {
            self.scoped(|this| this.share(sink, &chosen));
        }
    }

    /// Gives each overload that fits the variable for its range. One that fits alone gets that of
    /// the whole, so a chain of calls makes no chain of constraints.
    fn share(&mut self, sink: &Sink, overloads: &[(Reg, Reg)]) {
        let (rest, some, several) = (self.temp(), self.temp(), self.temp());
        let whole = self.variable(sink);
        self.copy(rest, whole);
        [some, several].into_iter().for_each(|flag| self.set(flag, Value::FALSE));
        for &(fits, variable) in overloads {
            self.block(|this, next| {
                this.truth(fits, Jump::unless(next));
                this.copy(variable, rest);
                this.copy(several, some);
                this.set(some, Value::TRUE);
            });
        }
        self.block(|this, done| {
            this.truth(several, Jump::unless(done));
            for &(fits, variable) in overloads {
                this.block(|this, next| {
                    this.truth(fits, Jump::unless(next));
                    let left = this.link(Link::And, &rest.into());
                    this.copy(variable, left);
                    this.copy(rest, left.plus(1));
                });
            }
            // No overload stands behind the last variable, so it excuses nothing.
            this.fail(&Sink::from(rest).inverted());
        });
    }
}
