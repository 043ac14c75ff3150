//! What the verdicts on a module depend on.

use crate::prune::Used;
use crate::syntax::ast;
use crate::term::{Decl, Program};
use crate::{FileId, Span};
use rustc_hash::FxHashSet;
use std::path::PathBuf;

/// The text of a module, and of each import the items that [`prune_imports`](crate::prune_imports)
/// leaves. Programs with equal summaries get the same verdicts, though perhaps at other places.
///
/// The contracts of an import would not do for its summary: the analysis looks into its code.
#[derive(Clone, Debug)]
pub struct Summary {
    content: Content,
    /// Where each of the texts stands, in order.
    places: Vec<Span>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Content {
    paths: Vec<PathBuf>,
    /// What each import leads to.
    imports: Vec<FileId>,
    texts: Vec<(FileId, String)>,
    /// A label that is not written is a line and a column, so it can change by itself.
    labels: Vec<String>,
}

impl PartialEq for Summary {
    fn eq(&self, other: &Summary) -> bool {
        self.content == other.content
    }
}

impl Eq for Summary {}

impl Summary {
    pub(super) fn of<'a>(
        program: &Program,
        modules: impl Iterator<Item = (FileId, &'a ast::Module)>,
    ) -> Summary {
        let (Program { sources, tables, items, .. }, used) = (program, Used::by_main(program));
        let unreached: FxHashSet<_> = used.unreached.iter().map(|var| tables[*var].span).collect();
        let is_used = |item: &ast::Item| match item {
            ast::Item::Decl { decl: ast::Decl::Fun(it), .. } => !unreached.contains(&it.name.span),
            _ => true,
        };
        let (mut content, mut places) = (Content::default(), Vec::new());
        for (file, module) in modules {
            content.paths.push(sources[file].path.clone());
            if file == FileId::MAIN || sources[file].is_std {
                places.push(Span::new(file, 0..sources[file].text.len()));
            } else {
                let items = module.items.iter().zip(&module.extents);
                places.extend(items.filter(|(item, _)| is_used(item)).map(|(_, extent)| *extent));
            }
        }
        content.texts.extend(places.iter().map(|span| (span.file, sources.text(*span).into())));
        content.imports.extend(items.iter().filter_map(|item| match item.decl {
            Decl::Import { module, .. } => Some(module),
            _ => None,
        }));
        let sites = tables.sites().filter(|site| used.sites.contains(site));
        content.labels.extend(sites.map(|site| tables[site].label.to_string()));
        Summary { content, places }
    }

    /// Where a place of this program is in one with an equal summary; none if it is in neither.
    pub fn follow(&self, span: Span, to: &Summary) -> Option<Span> {
        let after =
            self.places.partition_point(|it| (it.file, it.start) <= (span.file, span.start));
        let at = after.checked_sub(1).filter(|at| self.places[*at].contains(span))?;
        let (old, new) = (self.places[at].start, to.places.get(at)?.start);
        Some(Span { start: span.start - old + new, end: span.end - old + new, ..span })
    }
}
