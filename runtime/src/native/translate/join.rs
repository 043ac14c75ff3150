//! Where paths meet.
//!
//! The values that the paths have in one place form a *column*. Each column becomes one value, so
//! registers that agree on every path still do. A column of virtual objects of one form stays
//! virtual, with a column for each field.

use super::Translator;
use super::path::{Id, Known, Loaded, Path};
use super::range::Range;
use super::sort::Sort;
use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, Block};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

type Column = Vec<Id>;

/// Paths that are being joined.
struct Meeting {
    paths: Vec<Path>,
    /// What each passes to the block where they meet.
    passed: Vec<Vec<ir::Value>>,
    block: Block,
    joined: Path,
    columns: FxHashMap<Column, Id>,
}

/// What all have in common.
fn common<T: PartialEq>(mut all: impl Iterator<Item = Option<T>>) -> Option<T> {
    let first = all.next()?;
    all.all(|other| other == first).then_some(first)?
}

fn known<'p>(paths: &'p [Path], column: &[Id]) -> impl Iterator<Item = &'p Known> + Clone {
    paths.iter().zip(column).map(|(path, id)| &path[*id])
}

/// What holds of a column with no code on the way.
fn shared(paths: &[Path], column: &[Id]) -> Known {
    let all = || known(paths, column);
    Known {
        sort: all().map(|it| it.sort).reduce(Sort::join).unwrap_or_default(),
        range: all().map(|it| it.range).reduce(Range::hull).unwrap_or_default(),
        word: common(all().map(|it| it.word)),
        float: common(all().map(|it| it.float)),
        home: common(all().map(|it| it.home)),
        ..Known::default()
    }
}

/// The columns of the fields, if all of a column are virtual objects of one form.
fn virtual_fields(paths: &[Path], column: &[Id]) -> Option<Vec<Column>> {
    let forms = known(paths, column).map(|it| it.is_virtual.then_some((it.sort, it.fields.len())));
    (0..common(forms)?.1).map(|at| known(paths, column).map(|it| it.fields[at]).collect()).collect()
}

impl Translator<'_> {
    /// Makes one path of those that have come to the instruction at hand.
    pub(super) fn join(&mut self, mut paths: Vec<Path>) {
        if paths.len() == 1 {
            return self.resume(paths.remove(0));
        }
        let live = self.live(self.at);
        let columns: Vec<Column> = (live.iter())
            .map(|slot| paths.iter_mut().map(|it| self.on(it, |this| this.held(*slot))).collect())
            .collect();
        while self.make_misfits(&mut paths, &columns) {}
        let is_cold = paths.iter().all(|path| path.is_cold);
        let (block, passed) = (self.block(is_cold), vec![Vec::new(); paths.len()]);
        let joined = Path { is_cold, ..Path::default() };
        let mut meeting = Meeting { paths, passed, block, joined, columns: FxHashMap::default() };
        for (slot, column) in live.into_iter().zip(columns) {
            let id = self.merge(&mut meeting, column);
            meeting.joined.registers.set(slot, id);
            if meeting.paths.iter().all(|path| path.is_saved(slot)) {
                meeting.joined.saved.set(slot, id);
            }
        }
        meeting.keep_fields();
        let Meeting { mut paths, passed, joined, .. } = meeting;
        for (path, values) in paths.iter_mut().zip(passed) {
            self.on(path, |this| {
                this.settle();
                this.jump(block, &values);
            });
        }
        let all = || paths.iter();
        let is_shared = common(all().map(|it| it.snapshot.as_ref().map(Rc::as_ptr))).is_some();
        let is_on_all = |head: &&usize| all().all(|path| path.loops.contains(head));
        self.path = Path {
            epoch: common(all().map(|it| Some(it.epoch))).unwrap_or_else(|| self.name()),
            loaded: Loaded {
                heap: common(all().map(|it| it.loaded.heap)),
                top: common(all().map(|it| it.loaded.top)),
            },
            snapshot: paths[0].snapshot.clone().filter(|_| is_shared),
            loops: paths[0].loops.iter().filter(is_on_all).copied().collect(),
            ..joined
        };
        self.cursor.goto_bottom(block);
    }

    /// Does something on a path that is put aside.
    fn on<T>(&mut self, path: &mut Path, work: impl FnOnce(&mut Self) -> T) -> T {
        self.resume(std::mem::take(path));
        let result = work(self);
        *path = self.suspend();
        result
    }

    /// Makes the virtual objects that cannot stay so, and tells whether there were any. One that
    /// lies in two columns would become two, which the cache could tell.
    fn make_misfits(&mut self, paths: &mut [Path], columns: &[Column]) -> bool {
        let (mut todo, mut visited) = (columns.to_vec(), FxHashSet::default());
        let (mut claimed, mut has_made) = (FxHashSet::default(), false);
        while let Some(column) = todo.pop() {
            if !known(paths, &column).any(|it| it.is_virtual) || !visited.insert(column.clone()) {
                continue;
            }
            let is_own = column.iter().copied().enumerate().all(|it| claimed.insert(it));
            match virtual_fields(paths, &column).filter(|_| is_own) {
                Some(fields) => todo.extend(fields),
                None => {
                    for (path, id) in
                        paths.iter_mut().zip(column).filter(|(it, id)| it[*id].is_virtual)
                    {
                        self.on(path, |this| this.word(id));
                    }
                    has_made = true;
                }
            }
        }
        has_made
    }

    fn merge(&mut self, meeting: &mut Meeting, column: Column) -> Id {
        if let Some(id) = meeting.columns.get(&column) {
            return *id;
        }
        let mut merged = shared(&meeting.paths, &column);
        if self.keeps_boxes() && merged.is_only_float() {
            merged.float = None;
        }
        if let Some(fields) = virtual_fields(&meeting.paths, &column) {
            merged.fields = fields.into_iter().map(|it| Some(self.merge(meeting, it))).collect();
            merged.is_virtual = true;
        } else if !merged.is_at_hand() {
            let as_float = merged.sort == Sort::Float
                && !self.keeps_boxes()
                && known(&meeting.paths, &column).any(Known::is_only_float);
            let param = Some(self.param(meeting.block, if as_float { F64 } else { I64 }));
            *(if as_float { &mut merged.float } else { &mut merged.word }) = param;
            for ((path, passed), id) in
                meeting.paths.iter_mut().zip(&mut meeting.passed).zip(&column)
            {
                passed.push(
                    self.on(path, |this| if as_float { this.float(*id) } else { this.word(*id) }),
                );
            }
        }
        let id = common(column.iter().map(|id| Some(*id))).unwrap_or_else(|| Id(self.name()));
        meeting.joined.known.insert(id, merged);
        *meeting.columns.entry(column).or_insert(id)
    }
}

impl Meeting {
    /// Keeps what all paths know about the fields of an object that they share.
    fn keep_fields(&mut self) {
        let Meeting { paths, joined, columns, .. } = self;
        let is_shared =
            |(column, id): &(&Column, &Id)| column[0] == **id && !joined[**id].is_virtual;
        let mut todo: Vec<_> = columns.iter().filter(is_shared).map(|(_, id)| *id).collect();
        while let Some(id) = todo.pop() {
            let field =
                |at| common(paths.iter().map(|it| it[id].fields.get(at).copied().flatten()));
            joined[id].fields = (0..paths[0][id].fields.len()).map(field).collect();
            for field in joined[id].fields() {
                joined.known.entry(field).or_insert_with(|| {
                    todo.push(field);
                    // Another path may have boxed it.
                    Known { float: None, ..shared(paths, &vec![field; paths.len()]) }
                });
            }
        }
    }
}
