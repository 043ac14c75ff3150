//! Which name each binder is printed under.
//!
//! The simplifier moves terms under binders and reuses names, so a name as written can mean the
//! wrong thing. The printer goes over the module with a [`Scope`], which notes each binder that
//! captures a mention of another. If there are any, it goes over the module again, and just
//! those binders get a numbered name.

use crate::FileId;
use crate::syntax::is_keyword;
use crate::term::{DefId, Name, ParamId, Var};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a name can stand for. Constructors are absent: values show them, so they keep theirs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entity {
    Var(Var),
    Def(DefId),
    Param(ParamId),
    Module(FileId),
}

/// A depth of the scope.
#[derive(Clone, Copy)]
pub struct Mark(usize);

/// Counts the binders in the order of printing. One variable may be bound in several copies of
/// a predicate, so this, and not the variable, identifies a binder from one pass to the next.
type Serial = usize;

struct Binding {
    entity: Entity,
    serial: Serial,
    name: Name,
    /// What the name was made from, if it is a numbered one.
    stem: Option<Name>,
    exported: bool,
}

#[derive(Default)]
pub struct Scope {
    bindings: Vec<Binding>,
    /// Positions in `bindings`, innermost last.
    by_name: FxHashMap<Name, Vec<usize>>,
    by_entity: FxHashMap<Entity, Vec<usize>>,
    /// The numbers in use after each stem, ascending.
    numbers: FxHashMap<Name, Vec<usize>>,
    /// Every name as written, which numbered names avoid.
    written: FxHashSet<Name>,
    next: Serial,
    /// The binders that an earlier pass found to need a numbered name.
    renamed: FxHashSet<Serial>,
    /// Those that this pass has found.
    capturing: FxHashSet<Serial>,
}

impl Scope {
    /// The scope for another pass, if this one met a capture.
    pub fn without_captures(self) -> Option<Scope> {
        let Scope { written, mut renamed, capturing, .. } = self;
        let known = renamed.len();
        renamed.extend(capturing);
        (renamed.len() > known).then(|| Scope { written, renamed, ..Scope::default() })
    }

    pub fn mark(&self) -> Mark {
        Mark(self.bindings.len())
    }

    /// Ends the scope of all that was bound since `mark`.
    pub fn leave(&mut self, mark: Mark) {
        for (offset, binding) in self.bindings.drain(mark.0..).enumerate().rev() {
            self.by_name.entry(binding.name).or_default().pop_if(|top| *top == mark.0 + offset);
            self.by_entity.entry(binding.entity).or_default().pop();
            if let Some(stem) = binding.stem {
                self.numbers.entry(stem).or_default().pop();
            }
        }
    }

    /// Binds `entity` under a name that differs from all those bound since `siblings`.
    pub fn bind(&mut self, entity: Entity, written: &Name, exported: bool, siblings: Mark) -> Name {
        let serial = self.next;
        self.next += 1;
        self.written.insert(written.clone());
        let stem = self.renamed.contains(&serial).then(|| stem_of(written));
        let name = stem.as_ref().map_or_else(|| written.clone(), |stem| self.numbered(stem));

        let namesakes = self.by_name.entry(name.clone()).or_default();
        let twin = namesakes.last().filter(|at| **at >= siblings.0 && &*name != "_");
        match twin {
            Some(twin) if exported => _ = self.capturing.insert(self.bindings[*twin].serial),
            None if is_name(&name) => {}
            _ => _ = self.capturing.insert(serial),
        }
        if !self.capturing.contains(&serial) {
            namesakes.push(self.bindings.len());
        }
        self.by_entity.entry(entity).or_default().push(self.bindings.len());
        self.bindings.push(Binding { entity, serial, name: name.clone(), stem, exported });
        name
    }

    fn numbered(&mut self, stem: &Name) -> Name {
        let numbers = self.numbers.entry(stem.clone()).or_default();
        let mut number = numbers.last().map_or(1, |last| last + 1);
        while self.written.contains(&*format!("{stem}_{number}")) {
            number += 1;
        }
        numbers.push(number);
        format!("{stem}_{number}").into()
    }

    /// The name of `entity`, if it is bound. What hides it is noted.
    pub fn mention(&mut self, entity: Entity) -> Option<Name> {
        let at = *self.by_entity.get(&entity)?.last()?;
        let Binding { serial, name, .. } = &self.bindings[at];
        let (serial, name) = (*serial, name.clone());
        if !self.capturing.contains(&serial) && (&*name == "_" || !self.uncover(&name, Some(at))) {
            self.capturing.insert(serial);
        }
        Some(name)
    }

    /// Notes the binders of `name` inside the one at `target`, or all of them. False if one of
    /// them is an export, which must keep its name.
    pub fn uncover(&mut self, name: &str, target: Option<usize>) -> bool {
        let Some(namesakes) = self.by_name.get_mut(name) else { return true };
        while let Some(top) = namesakes.last().filter(|top| Some(**top) > target) {
            let binding = &self.bindings[*top];
            if binding.exported {
                return false;
            }
            self.capturing.insert(binding.serial);
            namesakes.pop();
        }
        true
    }

    pub fn has(&self, entity: Entity) -> bool {
        self.by_entity.get(&entity).is_some_and(|bindings| !bindings.is_empty())
    }

    /// Notes the modules that are imported as `name`. Only they hide it before a capitalised name.
    pub fn uncover_modules(&mut self, name: &str) {
        let namesakes = self.by_name.get(name).into_iter().flatten().map(|at| &self.bindings[*at]);
        let modules = namesakes.filter(|binding| matches!(binding.entity, Entity::Module(_)));
        self.capturing.extend(modules.map(|binding| binding.serial));
    }

    pub fn binds(&self, name: &str) -> bool {
        self.by_name.get(name).is_some_and(|namesakes| !namesakes.is_empty())
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !is_keyword(text)
}

fn stem_of(written: &Name) -> Name {
    if is_name(written) && &**written != "_" { written.clone() } else { "v".into() }
}
