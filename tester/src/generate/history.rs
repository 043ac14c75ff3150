//! The uses that a program makes of its declarations, one after another.
//!
//! Each use is run as soon as it is written. One that fails is taken back, unless the program is
//! meant to fail and its history is long enough: then that use is its last. So blame comes at the
//! end of a history of calls, and nothing after it can cover up its loss.

use super::Generator;
use super::scope::Entry;
use super::ty::Ty;
use crate::code::{atom, expr, optional};

/// How many uses are written in search of one that fails.
const ATTEMPTS: usize = 12;

/// Declarations, and the names among them that make up the program's result.
#[derive(Clone, Default)]
struct History {
    decls: String,
    shown: String,
    length: usize,
}

impl History {
    fn text(&self) -> String {
        format!("{}{}", self.decls, atom!("[{}]", self.shown))
    }
}

impl Generator {
    /// The end of the main module. `passes` says whether it then gives a value.
    pub fn history(&mut self, passes: impl Fn(&Self, &str) -> bool) -> Option<String> {
        let mut history = History::default();
        if !passes(self, &history.text()) {
            return self.chance(20).then(|| history.text());
        }
        let should_fail = self.chance(50);
        let wanted = self.pick(&[1, 2, 3, 4]) + if self.style.loose { 2 } else { 0 };
        let mut failing = None;
        for _ in 0..ATTEMPTS {
            let is_ripe = history.length + usize::from(should_fail) >= wanted;
            if is_ripe && !should_fail {
                break;
            }
            let (scope, slips) = (self.scope.clone(), self.style.slips);
            let slips = if is_ripe { slips.max(100) } else { slips / 2 };
            let longer = self.slipping(slips, |generator| generator.one_more(history.clone()));
            match (passes(self, &longer.text()), is_ripe) {
                (false, true) => return Some(longer.text()),
                (true, _) if history.length < wanted + 1 => {
                    history = longer;
                    continue;
                }
                (true, _) => {}
                (false, false) => failing = Some(longer),
            }
            self.scope = scope;
        }
        Some(failing.filter(|_| should_fail || history.length == 0).unwrap_or(history).text())
    }

    fn one_more(&mut self, mut history: History) -> History {
        (self.budget, self.ornaments) = (self.pick(&[1, 1, 2, 5]), 2);
        let (mut code, mut ty) = self.one_use();
        if matches!(ty, Ty::Either(..) | Ty::Record(_) | Ty::Data(..)) && ty.holds_function() {
            (code, ty) = (self.exercise(&Entry::new(code, ty)), Ty::UNKNOWN);
        }
        let name = self.fresh("u");
        if self.style.hostile && self.chance(25) {
            // Under a predicate, an error does not end the run.
            history.decls += &optional!("let _ = 0;\nfun {name}(_) = [{code}];\n");
            (code, ty) = (atom!("(0 is flat({name}))"), Ty::UNKNOWN);
        }
        history.decls += &optional!("let {name} = {code};\n");
        history.length += 1;
        if !ty.is_function() {
            history.shown += &optional!("{name}, ");
        }
        if ty != Ty::UNKNOWN {
            self.bind(&name, ty);
        }
        history
    }

    fn one_use(&mut self) -> (String, Ty) {
        // What a library hands out is given back to it, which is when a spoilt value shows.
        if let Some(ref bag @ Ty::Data(shape, ref item)) = self.bag.as_ref().map(|bag| bag.ty())
            && self.chance(30)
        {
            let returned = self.derived(bag, 1).unwrap_or_else(|| self.expr(bag, 1));
            let head = self.expr(item, 0);
            return (self.cons(shape, head, returned), bag.clone());
        }
        let latest = self.scope.iter().rfind(|entry| entry.ty.is_function()).cloned();
        let function = latest.filter(|_| self.chance(35));
        match function
            .or_else(|| self.find(|entry| entry.ty.is_function()))
            .filter(|_| self.chance(90))
        {
            Some(Entry { text, ty, .. }) if self.style.probes && self.chance(40) => {
                let probe = self.busy_predicate(&ty);
                match self.chance(50) {
                    true => (expr!("{text} is {probe}"), Ty::BOOLEAN),
                    false => (expr!("{text} @{} {probe}", self.label()), ty),
                }
            }
            // A function that comes back keeps its name, to be called more than once.
            Some(function) if self.chance(75) => self.step(&function, |_| true, 1),
            Some(function) => (self.exercise(&function), Ty::UNKNOWN),
            None => {
                self.budget = 8;
                let ty = self.ty(1);
                (self.expr(&ty, Generator::DEPTH - 1), ty)
            }
        }
    }
}
