//! The quick ways through the regular-type cache: a stamp that the latest step for a key led to,
//! or started from.

use super::Translator;
use super::flow::{Test, Ways};
use super::path::Id;
use super::sort::Sort;
use crate::cache::{RECENT, Step};
use crate::code::{Op, Reg};
use crate::native::abi::{Context, Query};
use crate::value::{Kind, Value};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use std::mem::offset_of;

/// Where in a header its stamp is.
const STAMP: usize = 4;

impl Translator<'_> {
    pub(super) fn cache(&mut self, op: Op) {
        let at = self.at;
        let ways = |when| Ways::from(op, at, when);
        let key = |this: &mut Self, state: usize| this.constant(Value::natural(state));
        match op {
            _ if !self.survey.has_stamps => self.step(),
            Op::Recall { when, a, state, .. } => {
                let (id, key) = (self.get(a), key(self, state as usize));
                self.recall(id, key, ways(when));
            }
            Op::RecallOr { state, a, tag, .. } => {
                let (id, key) = (self.get(a), key(self, state.get()));
                let test = self.test(id, Sort::of_tag(tag));
                self.part(test, None, |this, is_empty| {
                    this.learn(id, Sort::of_tag(tag), is_empty);
                    if is_empty {
                        this.goto(ways(true).yes)
                    } else {
                        this.recall(id, key, ways(true))
                    }
                });
            }
            Op::RecallInstance { when, a, key, .. } => {
                let (id, key) = (self.get(a), self.get(key));
                self.recall(id, key, ways(when));
            }
            Op::Remember { a, state } => {
                let key = key(self, state as usize);
                self.remember(a, key);
            }
            Op::RememberInstance { a, key } => {
                let key = self.get(key);
                self.remember(a, key);
            }
            Op::RememberList { a, key, end } => {
                let ids = [a, key, end].map(|reg| self.get(reg));
                if ids[0] != ids[2] {
                    let words = ids.map(|id| self.word(id));
                    self.commit_entry();
                    self.ask(Query::RememberList, &words);
                }
                self.next();
            }
            _ => self.step(),
        }
    }

    /// An entry outlasts an exit, so no float on the way to it may be in doubt. Beyond that, it is an
    /// effect only where it counts which checks are then left out.
    fn commit_entry(&mut self) {
        if self.survey.is_exact { self.commit() } else { self.settle() }
    }

    /// Whether one end of the latest step for a key is a stamp; and the address of that step.
    fn is_latest(&mut self, key: i64, end: usize, stamp: ir::Value) -> (Test, ir::Value) {
        let recent = self.read(offset_of!(Context, recent));
        let step =
            self.ins().iadd_imm_u(recent, (key as usize % RECENT * size_of::<Step>()) as i64);
        let (by, end) = (self.load(step, offset_of!(Step, key)), self.load_half(step, end));
        let agree = [
            self.ins().icmp_imm_s(IntCC::Equal, by, key),
            self.ins().icmp(IntCC::Equal, end, stamp),
        ];
        (self.ins().band(agree[0], agree[1]).into(), step)
    }

    fn is_tagged(&mut self, id: Id) -> Test {
        match self.sort(id) {
            Sort::Any => {
                let word = self.word(id);
                !Test::from(self.ins().band_imm_u(word, 3))
            }
            sort => Test::Known(!sort.is(Sort::Int) && !sort.is(Sort::Float)),
        }
    }

    fn recall(&mut self, id: Id, key: Id, ways: Ways) {
        if self.path[id].is_virtual || matches!(self.sort(id), Sort::Const(_)) {
            return self.goto(ways.no);
        }
        let is_tagged = self.is_tagged(id);
        self.part(is_tagged, Some(false), |this, is_tagged| {
            if !is_tagged {
                return this.goto(ways.no);
            }
            let word = this.word(id);
            let object = this.address(word);
            let stamp = this.load_half(object, STAMP);
            this.part(stamp.into(), None, |this, is_stamped| {
                if !is_stamped {
                    return this.goto(ways.no);
                }
                let is_latest = match this.known_int(key) {
                    Some(key) => this.is_latest(key, offset_of!(Step, to), stamp).0,
                    None => Test::Known(false),
                };
                this.part(is_latest, Some(false), |this, is_latest| {
                    if is_latest {
                        return this.goto(ways.yes);
                    }
                    let key = this.word(key);
                    let is_known = this.ask(Query::Recall, &[word, key]);
                    this.choose(is_known.into(), ways);
                });
            });
        });
    }

    fn remember(&mut self, a: Reg, key: Id) {
        let id = self.get(a);
        // It may never be made; and if it is, it is checked once more at most.
        if self.path[id].is_virtual {
            return self.next();
        }
        let (word, has_parts) = (self.word(id), self.test_parts(id));
        self.commit_entry();
        let ask = |this: &mut Self| {
            let key = this.word(key);
            this.ask(Query::Remember, &[word, key])
        };
        match (has_parts, self.known_int(key)) {
            (Test::Known(false), _) => {}
            (Test::Known(true), Some(key)) => {
                let object = self.address(word);
                let stamp = self.load_half(object, STAMP);
                let (is_latest, step) = self.is_latest(key, offset_of!(Step, from), stamp);
                self.either(is_latest, I64, |this, is_latest| {
                    if !is_latest {
                        return ask(this);
                    }
                    let stamp = this.load_half(step, offset_of!(Step, to));
                    this.store(stamp, object, STAMP);
                    word
                });
            }
            _ => _ = ask(self),
        }
        self.next();
    }

    fn test_parts(&mut self, id: Id) -> Test {
        let kinds = [Kind::CONS, Kind::RECORD, Kind::DATA];
        match self.sort(id) {
            Sort::Const(_) | Sort::Int | Sort::Float | Sort::Function => Test::Known(false),
            Sort::Kind(Kind::RECORD) => Test::Known(true),
            Sort::Tag(tag) if tag.kind() == Kind::DATA => {
                Test::Known(self.code.ctors[tag.aux() as usize] > 0)
            }
            Sort::Tag(tag) => Test::Known(kinds.contains(&tag.kind())),
            _ => {
                let word = self.word(id);
                let [a, b, c] = kinds.map(|kind| self.ends_in(word, I8, kind.0.into()));
                let has_object =
                    self.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, word, i64::from(u32::MAX));
                let is_container = self.ins().bor(a, b);
                let is_container = self.ins().bor(is_container, c);
                self.ins().band(is_container, has_object).into()
            }
        }
    }

    pub(super) fn has_parts(&mut self, a: Reg, ways: Ways) {
        let id = self.get(a);
        let test = self.test_parts(id);
        self.choose(test, ways);
    }

    pub(super) fn is_large(&mut self, a: Reg, ways: Ways) {
        let id = self.get(a);
        let word = self.word(id);
        let is_large = self.ask(Query::IsLarge, &[word]);
        self.choose(is_large.into(), ways);
    }
}
