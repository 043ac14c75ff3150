//! `lcon simplify`.

use crate::flags::{ChecksFlag, FileFlag, JsonFlag, LevelFlag, MonitorFlag, WithoutFlag};
use crate::output::{err, out, out_json, write_file};
use crate::status::Status;
use crate::summary;
use calculus::term::{Decl, Program};
use calculus::{Audience, FileId, prepare, print_program};
use lcon::Invalid;
use serde_json::{Value, json};
use simplify::{Level, Options, Simplified, simplify, simplify_trusting_clients};
use std::path::{Component, Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
#[command(after_help = "\
The level is `full` unless given. The result holds under every monitor, and any client can import
it in place of the original. With --trust-clients, that is any client whose predicates call no
export without its monitor.

Examples:
  lcon simplify orders.lcon --level baseline --explain
  lcon simplify orders.lcon --without unroll
  lcon simplify set.lcon --trust-clients -o set-simplified.lcon")]
pub struct Args {
    #[command(flatten)]
    file: FileFlag,
    /// Write the program to this file, in one step
    #[arg(short, long, value_name = "OUT", value_hint = clap::ValueHint::FilePath)]
    output: Option<PathBuf>,
    #[command(flatten)]
    level: LevelFlag,
    #[command(flatten)]
    monitor: MonitorFlag,
    #[command(flatten)]
    checks: ChecksFlag,
    #[command(flatten)]
    without: WithoutFlag,
    /// Allow shallow checks of opaque types, which trust the predicates of clients
    #[arg(long)]
    trust_clients: bool,
    /// Print totals on standard error
    #[arg(long)]
    stats: bool,
    /// List the rules that fired on standard error
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    json: JsonFlag,
}

pub fn main(args: Args) -> Result<Status, Invalid> {
    let start = Instant::now();
    let mut program = args.file.load()?;
    prepare(&mut program, args.checks.checks, Audience::Module);
    let level = args.level.level.unwrap_or_default();
    let without = args.without.rules();
    let options = Options { level, audience: Audience::Module, without, explain: args.explain };
    let mut simplified = match args.trust_clients {
        true => simplify_trusting_clients(program, &options),
        false => simplify(program, &options),
    };
    let compiling = start.elapsed();

    let output = args.output.as_deref().filter(|path| *path != Path::new("-"));
    if let Some(output) = output {
        move_imports(&mut simplified.program, &args.file.file, output)?;
    }
    let text = print_program(&simplified.program, calculus::LINE_WIDTH);
    match output {
        Some(output) => write_file(output, &text)?,
        None if args.json.json => {}
        None => out(&text)?,
    }
    if args.json.json {
        out_json(&as_json(&simplified, level, text, args.explain))?;
    }
    if args.explain {
        err(&summary::firings(&simplified));
    }
    if args.stats {
        err(&summary::stats(&[
            ("rules fired", simplified.firings.len().to_string()),
            ("compile time", summary::millis(compiling)),
        ]));
    }
    Ok(Status::Success)
}

fn as_json(simplified: &Simplified, level: Level, text: String, explain: bool) -> Value {
    let mut json = json!({"program": text, "level": level.name(), "notes": simplified.notes});
    if explain {
        let rules = summary::users_firings(simplified).map(|firing| {
            json!({
                "rule": firing.rule.name(),
                "place": simplified.program.sources.place(firing.span),
                "before": firing.before,
                "after": firing.after,
            })
        });
        json["rules"] = rules.collect();
    }
    json
}

/// Respells the imports of the module at `from`, so that from `to` they reach the same files.
fn move_imports(program: &mut Program, from: &Path, to: &Path) -> Result<(), Invalid> {
    // A directory that does not exist is reported when the file is written.
    let (Some(old), Some(new)) = (folder_of(from), folder_of(to)) else { return Ok(()) };
    let replaced = to.canonicalize().ok();
    for item in &mut program.items {
        let Decl::Import { path, module, .. } = &mut item.decl else { continue };
        let file = &program.sources[*module];
        if file.is_std {
            continue;
        }
        if replaced.is_some() && file.path.canonicalize().ok() == replaced {
            let to = to.display();
            return Err(Invalid::new(format!("cannot write {to}: the program imports that file")));
        }
        let written = Path::new(&**path);
        if item.module == FileId::MAIN && old != new && written.is_relative() {
            let target = old.join(written);
            let (folder, name) = folder_of(&target).zip(target.file_name()).unwrap_or_default();
            *path = spell(&route(&new, &folder).join(name))?.into();
        }
    }
    Ok(())
}

fn folder_of(file: &Path) -> Option<PathBuf> {
    std::path::absolute(file).ok()?.parent()?.canonicalize().ok()
}

/// The relative path between two canonical directories.
fn route(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(to.components().skip(shared)).collect()
}

fn spell(path: &Path) -> Result<String, Invalid> {
    let refusal = || Invalid::new(format!("cannot import {}: it is not Unicode", path.display()));
    let text = path.to_str().ok_or_else(refusal)?.replace(std::path::MAIN_SEPARATOR, "/");
    Ok(if text.starts_with("std/") { format!("./{text}") } else { text })
}
