//! Loading for an editor: again after each edit, and past the first fault.

use super::{Loader, Resolved, Resolver, Summary};
use crate::syntax::{self, Recovered, lexer};
use crate::term::{Name, Program};
use crate::{Diagnostic, FileId, Interrupt, Sources, Span, with_deep_stack};
use lru::LruCache;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;
use std::rc::Rc;

/// The work ends after so many faults.
const MOST_FAULTS: usize = 200;

/// Syntax trees are kept for so many bytes of text.
const KEPT: usize = 4 << 20;

/// Does what [`load`](super::load) does, but finds all faults, and parses a text only once.
///
/// ```
/// use lcon_calculus::{Linker, NoFiles};
///
/// let text = "let a = 1 +;\nlet b = (2;\n[a, b, c]";
/// let linked = Linker::default().link("main.lcon".as_ref(), text, &mut NoFiles);
/// assert_eq!(linked.program.unwrap_err().len(), 3);
/// ```
#[derive(Debug)]
pub struct Linker {
    /// The spans of a tree name its file, so it serves only under that number.
    trees: LruCache<(FileId, String), Rc<Recovered>>,
    bytes: usize,
    parses: usize,
}

/// What a [`Linker`] makes of a module.
#[derive(Debug)]
#[non_exhaustive]
pub struct Linked {
    /// The files that were read.
    pub sources: Rc<Sources>,
    /// What `load` gives and its summary, or else the faults, with the one that it reports among them.
    pub program: Result<(Program, Summary), Vec<Diagnostic>>,
    /// For each imported file, the path in the main module that first leads to it.
    pub entries: FxHashMap<FileId, Span>,
}

/// What it takes to go on after a fault.
pub struct Lenience<'l> {
    linker: &'l mut Linker,
    trees: Vec<(FileId, Rc<Recovered>)>,
    faults: Vec<Diagnostic>,
    /// The text that may have been misread. What seems wrong in there is not reported.
    doubtful: Vec<Span>,
    /// The names that a faulty item may have been meant to bind.
    lost: FxHashSet<Name>,
}

impl Lenience<'_> {
    pub fn is_unused(&self) -> bool {
        self.faults.is_empty()
    }
}

impl Default for Linker {
    fn default() -> Linker {
        Linker { trees: LruCache::unbounded(), bytes: 0, parses: 0 }
    }
}

impl Linker {
    /// Parses, resolves and links the module `text`, which is at `path`, and all that it imports.
    pub fn link(&mut self, path: &Path, text: &str, loader: &mut dyn Loader) -> Linked {
        let (trees, faults, doubtful, lost) = Default::default();
        let lenience = Lenience { linker: self, trees, faults, doubtful, lost };
        let mut resolver = Resolver::new(loader, Some(lenience));
        let result = resolver.program(path, text);
        let (trees, mut faults) =
            resolver.lenience.take().map(|it| (it.trees, it.faults)).unwrap_or_default();
        let result = result.unwrap_or_else(|last| {
            faults.push(last);
            None
        });
        let entries = std::mem::take(&mut resolver.modules.entries);
        let program = resolver.finish(result);
        let sources = program.sources.clone();
        let modules = trees.iter().map(|(file, tree)| (*file, &tree.module));
        let summary = faults.is_empty().then(|| with_deep_stack(|| Summary::of(&program, modules)));
        Linked {
            sources,
            program: summary.map(|summary| (program, summary)).ok_or(faults),
            entries,
        }
    }

    /// How many texts it has parsed.
    pub fn parses(&self) -> usize {
        self.parses
    }

    fn tree(&mut self, file: FileId, text: &str) -> Rc<Recovered> {
        let tree = self.trees.get_or_insert((file, text.into()), || {
            let tree = Rc::new(syntax::recover(file, text));
            self.parses += 1;
            self.bytes += text.len();
            tree
        });
        let tree = tree.clone();
        while self.bytes > KEPT
            && let Some(((_, text), _)) = self.trees.pop_lru()
        {
            self.bytes -= text.len();
        }
        tree
    }
}

impl Resolver<'_> {
    pub(super) fn parse(&mut self, file: FileId) -> Resolved<Rc<Recovered>> {
        let text = &self.sources[file].text;
        let Some(lenience) = &mut self.lenience else {
            let module = syntax::parse(file, text)?;
            return Ok(Rc::new(Recovered { module, ..Recovered::default() }));
        };
        Interrupt::check();
        let tree = lenience.linker.tree(file, text);
        lenience.faults.extend(tree.faults.iter().cloned());
        lenience.doubtful.extend(&tree.doubtful);
        for doubtful in tree.doubtful.iter().map(|span| self.sources.text(*span)) {
            let words = lexer::tokens(doubtful).into_iter();
            lenience.lost.extend(words.map(|(_, span)| Name::from(&doubtful[span.into_range()])));
        }
        lenience.trees.push((file, tree.clone()));
        Ok(tree)
    }

    /// Under lenience, notes a fault and goes on with a stand-in.
    pub(super) fn excuse<T>(
        &mut self,
        result: Resolved<T>,
        stand_in: impl FnOnce() -> T,
    ) -> Resolved<T> {
        match (result, &mut self.lenience) {
            (Err(fault), Some(lenience)) if lenience.faults.len() < MOST_FAULTS => {
                let follows = fault.labels.first().is_some_and(|(at, _)| {
                    lenience.doubtful.iter().any(|doubtful| doubtful.contains(*at))
                        || lenience.lost.contains(self.sources.text(*at))
                });
                lenience.faults.extend((!follows).then_some(fault));
                Ok(stand_in())
            }
            (result, _) => result,
        }
    }

    /// Keeps quiet about the uses of a name whose declaration is faulty.
    pub(super) fn lose(&mut self, name: &Name) {
        self.lenience.iter_mut().for_each(|lenience| _ = lenience.lost.insert(name.clone()));
    }
}
