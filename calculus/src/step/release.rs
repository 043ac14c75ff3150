//! Frees long chains of values and scopes with a loop, where plain `drop` would recurse.

use super::closed::Closed;
use super::env::{Binding, Env, Scope};
use super::value::{Compound, Monitored, Value};
use std::mem::take;
use std::rc::Rc;

/// Objects that have just lost their last owner.
#[derive(Default)]
struct Orphans<'p>(Vec<Orphan<'p>>);

enum Orphan<'p> {
    Compound(Compound<'p>),
    Monitored(Monitored<'p>),
    Scope(Scope<'p>),
}

impl<'p> Orphans<'p> {
    fn value(&mut self, value: &mut Value<'p>) {
        match take(value) {
            Value::Compound(it) => self.0.extend(Rc::into_inner(it).map(Orphan::Compound)),
            Value::Monitored(it) => self.0.extend(Rc::into_inner(it).map(Orphan::Monitored)),
            Value::Closure(it) => Rc::into_inner(it).iter_mut().for_each(|f| self.env(&mut f.env)),
            _ => {}
        }
    }

    fn env(&mut self, env: &mut Env<'p>) {
        self.0.extend(env.0.take().and_then(Rc::into_inner).map(Orphan::Scope));
    }

    fn contract(&mut self, contract: &mut Closed<'p>) {
        match contract {
            Closed::Written(_, env) => self.env(env),
            Closed::Joined(_, sides, _) => {
                Rc::get_mut(sides).into_iter().flatten().for_each(|side| self.contract(side));
            }
        }
    }

    fn compound(&mut self, compound: &mut Compound<'p>) {
        compound.parts.iter_mut().for_each(|part| self.value(part));
    }

    fn monitored(&mut self, monitored: &mut Monitored<'p>) {
        self.value(&mut monitored.inner);
        self.value(&mut monitored.bare);
        self.contract(&mut monitored.monitor.contract);
    }

    fn scope(&mut self, scope: &mut Scope<'p>) {
        self.env(&mut scope.outer);
        match &mut scope.binding {
            Binding::Value(value) | Binding::Argument(value) => self.value(value),
            Binding::Contract(contract, _) => self.contract(contract),
            Binding::Computed(_, env) => self.env(env),
            Binding::Function(_) | Binding::Blame(_) => {}
        }
    }

    /// Empties an object, then each that only it kept alive. An emptied one drops at once.
    fn release(empty: impl FnOnce(&mut Orphans<'p>)) {
        let mut orphans = Orphans::default();
        empty(&mut orphans);
        while let Some(mut orphan) = orphans.0.pop() {
            match &mut orphan {
                Orphan::Compound(compound) => orphans.compound(compound),
                Orphan::Monitored(monitored) => orphans.monitored(monitored),
                Orphan::Scope(scope) => orphans.scope(scope),
            }
        }
    }
}

impl Drop for Compound<'_> {
    fn drop(&mut self) {
        Orphans::release(|orphans| orphans.compound(self));
    }
}

impl Drop for Monitored<'_> {
    fn drop(&mut self) {
        Orphans::release(|orphans| orphans.monitored(self));
    }
}

impl Drop for Scope<'_> {
    fn drop(&mut self) {
        Orphans::release(|orphans| orphans.scope(self));
    }
}
