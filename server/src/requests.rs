//! The requests that are served, and who answers each.

use crate::checker::{Check, Counts};
use crate::checks::Checks;
use crate::features::{completion, formatting, hints, hover, navigation, rename, symbols};
use crate::project::{Module, Project};
use crate::text::Encoding;
use lsp_server::{ErrorCode, Request};
use lsp_types::{TextDocumentIdentifier, TextDocumentPositionParams};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

/// What a request is answered from.
pub struct Context<'a> {
    pub project: &'a Project<'a>,
    pub checks: &'a Checks,
    /// What the client said that it can do.
    pub abilities: &'a Value,
    /// Whether the diagnostics of every buffer are complete.
    pub is_settled: bool,
}

pub enum Refusal {
    Error(ErrorCode, String),
    /// Ask again when more is checked: this module, or all.
    NotYet(Option<PathBuf>),
}

pub type Answer<T> = Result<T, Refusal>;

impl Refusal {
    /// For a request that is well formed but cannot be met.
    pub fn because(why: impl Into<String>) -> Refusal {
        Refusal::Error(ErrorCode::RequestFailed, why.into())
    }
}

impl<'a> Context<'a> {
    pub fn module(&self, document: &TextDocumentIdentifier) -> Answer<Module<'a>> {
        let module = self.project.module(&self.project.workspace.path(&document.uri));
        module.map_err(|why| Refusal::because(format!("cannot read {}: {why}", document.uri)))
    }

    pub fn place(&self, at: &TextDocumentPositionParams) -> Answer<(Module<'a>, usize)> {
        let module = self.module(&at.text_document)?;
        let offset = module.text.offset(at.position);
        Ok((module, offset))
    }

    /// The check of a module as it is now; none for the standard library.
    pub fn check(&self, module: &Module) -> Answer<Option<&'a Check>> {
        match self.checks.current(&module.path) {
            _ if module.is_std => Ok(None),
            None => Err(Refusal::NotYet(Some(module.path.clone()))),
            check => Ok(check),
        }
    }
}

/// The answer to `initialize`.
pub fn introduction(encoding: Encoding) -> Value {
    json!({
        "serverInfo": {"name": "lcon", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": encoding.name(),
            "textDocumentSync": {"openClose": true, "change": 2, "save": true},
            "completionProvider": {"triggerCharacters": ["."]},
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "documentHighlightProvider": true,
            "documentSymbolProvider": true,
            "hoverProvider": true,
            "inlayHintProvider": true,
            "referencesProvider": true,
            "renameProvider": {"prepareProvider": true},
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        },
    })
}

pub fn answer(context: &Context, request: &Request) -> Answer<Value> {
    let serve: fn(&Context, &Request) -> Answer<Value> = match &*request.method {
        "textDocument/completion" => |c, r| call(c, r, completion::complete),
        "textDocument/definition" => |c, r| call(c, r, navigation::definition),
        "textDocument/documentHighlight" => |c, r| call(c, r, navigation::highlights),
        "textDocument/documentSymbol" => |c, r| call(c, r, symbols::outline),
        "textDocument/formatting" => |c, r| call(c, r, formatting::format),
        "textDocument/hover" => |c, r| call(c, r, hover::hover),
        "textDocument/inlayHint" => |c, r| call(c, r, hints::hints),
        "textDocument/prepareRename" => |c, r| call(c, r, rename::prepare),
        "textDocument/references" => |c, r| call(c, r, navigation::references),
        "textDocument/rename" => |c, r| call(c, r, rename::rename),
        "lcon/settle" => |c, _| settle(c),
        "initialize" => {
            return Err(Refusal::Error(
                ErrorCode::InvalidRequest,
                "`initialize` came twice".into(),
            ));
        }
        other => {
            return Err(Refusal::Error(
                ErrorCode::MethodNotFound,
                format!("`{other}` is not served"),
            ));
        }
    };
    catch_unwind(AssertUnwindSafe(|| serve(context, request))).unwrap_or_else(|_| {
        Err(Refusal::Error(ErrorCode::InternalError, "lcon met a bug of its own".into()))
    })
}

fn call<P: DeserializeOwned, R: Serialize>(
    context: &Context,
    request: &Request,
    feature: fn(&Context, P) -> Answer<R>,
) -> Answer<Value> {
    let params = P::deserialize(&request.params)
        .map_err(|error| Refusal::Error(ErrorCode::InvalidParams, error.to_string()))?;
    Ok(json!(feature(context, params)?))
}

/// Waits until all diagnostics are out, and says how much work has been done.
fn settle(context: &Context) -> Answer<Value> {
    let Counts { parsed, reviewed, searched, cancelled } = context.checks.counts;
    let counts = json!({"parsed": parsed, "reviewed": reviewed, "searched": searched, "cancelled": cancelled});
    context.is_settled.then_some(counts).ok_or(Refusal::NotYet(None))
}
