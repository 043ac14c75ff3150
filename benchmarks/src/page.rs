//! Writes results into the manual, between `<!-- begin NAME -->` and `<!-- end NAME -->`.

use crate::bench::root;
use crate::experiments::Experiment;
use crate::section::Section;
use anyhow::{Context, Result};
use std::fs;

pub fn publish(experiment: Experiment, section: &Section, machine: &str) -> Result<()> {
    let name = experiment.name();
    rewrite(experiment.page(), &name, &format!("{section}\n\n{machine}"))?;
    if let Some(plot) = &section.plot {
        fs::write(root().join(format!("docs/{name}.svg")), plot)
            .context("cannot write the plot")?;
    }
    section.headline.iter().try_for_each(|headline| rewrite("README.md", &name, headline))
}

fn rewrite(page: &str, name: &str, content: &str) -> Result<()> {
    let path = root().join(page);
    let old = fs::read_to_string(&path).with_context(|| format!("cannot read {page}"))?;
    match splice(&old, name, content) {
        Some(new) => fs::write(&path, new).with_context(|| format!("cannot write {page}"))?,
        None => eprintln!("skipped: {page} has no <!-- begin {name} --> and <!-- end {name} -->"),
    }
    Ok(())
}

fn splice(page: &str, name: &str, content: &str) -> Option<String> {
    let (begin, end) = (format!("<!-- begin {name} -->"), format!("<!-- end {name} -->"));
    let (before, rest) = page.split_once(&begin)?;
    let (_, after) = rest.split_once(&end)?;
    Some(format!("{before}{begin}\n{content}\n{end}{after}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::ValueEnum;

    #[test]
    fn only_the_marked_part_changes() {
        let page = |middle| format!("a\n<!-- begin x -->\n{middle}\n<!-- end x -->\nb");
        assert_eq!(splice(&page("old"), "x", "new"), Some(page("new")));
        assert_eq!(splice(&page("old"), "y", "new"), None);
    }

    #[test]
    fn the_manual_has_a_place_for_every_experiment() {
        for experiment in Experiment::value_variants() {
            let page = fs::read_to_string(root().join(experiment.page())).unwrap();
            assert!(splice(&page, &experiment.name(), "").is_some(), "{}", experiment.name());
        }
    }
}
