//! The life cycle of the server, and its one loop.

use crate::checker::{Progress, Texts};
use crate::checks::Checks;
use crate::features::diagnostics;
use crate::project::{Indexes, Project};
use crate::requests::{self, Context, Refusal};
use crate::transport::{Client, Malformed};
use crate::workspace::{Buffer, Workspace};
use crate::{Ending, uri};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use lsp_types::{
    DidChangeTextDocumentParams, DidChangeWorkspaceFoldersParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, PublishDiagnosticsParams, WorkspaceFolder,
};
use serde_json::{Value, from_value};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// How often the disk is looked at when nothing happens. Not every client can watch it.
const POLL: Duration = Duration::from_secs(1);

const PUBLISH: &str = "textDocument/publishDiagnostics";

pub enum Event {
    Message(Message),
    Malformed(Malformed),
    Closed,
    Progress(Progress),
}

/// A request that needs more to be checked: this module, or all.
struct Waiting {
    request: Request,
    needs: Option<PathBuf>,
}

struct Session<'o> {
    client: Client<'o>,
    workspace: Workspace,
    checks: Checks,
    indexes: Indexes,
    waiting: Vec<Waiting>,
    /// What has been published of the review in hand.
    early: Option<PublishDiagnosticsParams>,
    /// What the client said that it can do.
    abilities: Value,
}

pub fn serve(
    mut client: Client,
    events: &Receiver<Event>,
    checks: Checks,
    library: Option<PathBuf>,
) -> io::Result<Ending> {
    let unready = (ErrorCode::ServerNotInitialized, "the first request must be `initialize`");
    let Some(Request { id, params, .. }) = idle(&mut client, events, Some("initialize"), unready)?
    else {
        return Ok(Ending::Abrupt);
    };
    let workspace = Workspace::new(&params, library);
    client.answer(id, requests::introduction(workspace.encoding))?;
    let (indexes, waiting, early) = Default::default();
    let abilities = params["capabilities"].clone();
    let mut session = Session { client, workspace, checks, indexes, waiting, early, abilities };
    let Some(shutdown) = session.run(events)? else { return Ok(Ending::Abrupt) };

    let late = (ErrorCode::InvalidRequest, "the server is shut down");
    session.checks.interrupt();
    session.dismiss(|_| true, ErrorCode::RequestCanceled, late.1)?;
    session.client.answer(shutdown, Value::Null)?;
    idle(&mut session.client, events, None, late).map(|_| Ending::Orderly)
}

/// Refuses all requests until the one that is awaited; none if the client leaves first.
fn idle(
    client: &mut Client,
    events: &Receiver<Event>,
    awaited: Option<&str>,
    (code, why): (ErrorCode, &str),
) -> io::Result<Option<Request>> {
    for event in events {
        match event {
            Event::Message(Message::Request(it)) if Some(&*it.method) == awaited => {
                return Ok(Some(it));
            }
            Event::Message(Message::Request(it)) => client.refuse(it.id, code, why)?,
            Event::Malformed(it) => client.reject(it)?,
            event if event.is_last() => break,
            _ => {}
        }
    }
    Ok(None)
}

impl Event {
    fn is_last(&self) -> bool {
        match self {
            Event::Message(Message::Notification(it)) => it.method == "exit",
            event => matches!(event, Event::Closed),
        }
    }
}

impl Session<'_> {
    /// Serves until `shutdown`, and gives the `id` of that; none if the client leaves first.
    fn run(&mut self, events: &Receiver<Event>) -> io::Result<Option<RequestId>> {
        loop {
            match events.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Ok(event) if event.is_last() => return Ok(None),
                Ok(Event::Message(Message::Request(it))) if it.method == "shutdown" => {
                    return Ok(Some(it.id));
                }
                Ok(event) => self.take(event)?,
            }
            self.advance()?;
        }
    }

    fn take(&mut self, event: Event) -> io::Result<()> {
        match event {
            Event::Message(Message::Request(request)) => {
                self.waiting.push(Waiting { request, needs: None });
            }
            Event::Message(Message::Notification(Notification { method, params })) => {
                if let Err(error) = self.notice(&method, params) {
                    self.client.complain(&format!("`{method}` is ignored: {error}"))?;
                }
            }
            Event::Malformed(it) => self.client.reject(it)?,
            Event::Progress(progress) => self.publish(progress)?,
            Event::Message(Message::Response(_)) | Event::Closed => {}
        }
        Ok(())
    }

    fn notice(&mut self, method: &str, params: Value) -> io::Result<()> {
        let touched = match method {
            "textDocument/didOpen" => {
                let DidOpenTextDocumentParams { text_document: it } = from_value(params)?;
                self.workspace.open(it.uri.clone(), it.version, it.text);
                it.uri
            }
            "textDocument/didChange" => {
                let DidChangeTextDocumentParams { text_document: it, content_changes } =
                    from_value(params)?;
                let uri = it.text_document_identifier.uri;
                let changed = self.workspace.change(&uri, it.version, content_changes);
                changed.ok_or_else(|| io::Error::other(format!("{uri} is not open")))?;
                uri
            }
            "textDocument/didClose" => {
                let DidCloseTextDocumentParams { text_document: it } = from_value(params)?;
                let path = self.workspace.path(&it.uri);
                self.workspace.close(&path);
                let (uri, diagnostics) = (it.uri.clone(), Vec::new());
                self.client.notify(
                    PUBLISH,
                    PublishDiagnosticsParams { uri, version: None, diagnostics },
                )?;
                it.uri
            }
            "workspace/didChangeWorkspaceFolders" => {
                let DidChangeWorkspaceFoldersParams { event } = from_value(params)?;
                let path = |folder: &WorkspaceFolder| uri::to_path(&folder.uri);
                let removed: Vec<_> = event.removed.iter().filter_map(path).collect();
                self.workspace.folders.retain(|folder| !removed.contains(folder));
                self.workspace.folders.extend(event.added.iter().filter_map(path));
                return Ok(());
            }
            "$/cancelRequest" => {
                let id: RequestId = from_value(params["id"].clone())?;
                return self.dismiss(|it| it.id == id, ErrorCode::RequestCanceled, "cancelled");
            }
            // News of the disk needs no more than the look that follows every event.
            _ => return Ok(()),
        };
        self.checks.touch(&self.workspace.path(&touched));
        self.early = None;
        let is_outdated = |it: &Request| it.params["textDocument"]["uri"] == touched.0;
        self.dismiss(is_outdated, ErrorCode::ContentModified, "the document has changed")
    }

    fn dismiss(
        &mut self,
        which: impl Fn(&Request) -> bool,
        code: ErrorCode,
        why: &str,
    ) -> io::Result<()> {
        let mut dismissed = self.waiting.extract_if(.., |waiting| which(&waiting.request));
        dismissed.try_for_each(|waiting| self.client.refuse(waiting.request.id, code, why))
    }

    /// Forgets what no longer holds, starts the next check, and answers what can be answered.
    fn advance(&mut self) -> io::Result<()> {
        let files = self.workspace.files();
        let is_outdated = self.checks.revise(&files, |path| self.workspace.buffer(path).is_some());
        if is_outdated && self.abilities["workspace"]["inlayHint"]["refreshSupport"] == true {
            self.client.ask("workspace/inlayHint/refresh")?;
        }
        let project = Project::new(&self.workspace, &files, &self.indexes);
        let open = self.workspace.buffers.iter().rev().map(|buffer| &*buffer.path);
        let open = open.filter(|path| !self.workspace.is_library(path));
        let is_settled = open.clone().all(|path| self.checks.is_done(path));
        let abilities = &self.abilities;
        let context = Context { project: &project, checks: &self.checks, abilities, is_settled };
        for Waiting { request, .. } in std::mem::take(&mut self.waiting) {
            match requests::answer(&context, &request) {
                Ok(result) => self.client.answer(request.id, result)?,
                Err(Refusal::Error(code, why)) => self.client.refuse(request.id, code, &why)?,
                Err(Refusal::NotYet(needs)) => self.waiting.push(Waiting { request, needs }),
            }
        }
        let needed = self.waiting.iter().filter_map(|waiting| waiting.needs.as_deref());
        self.checks.schedule(needed.chain(open), &files);
        Ok(())
    }

    /// Shows the news of the task in hand, if its texts still hold.
    fn publish(&mut self, progress: Progress) -> io::Result<()> {
        let (workspace, files) = (&self.workspace, self.workspace.files());
        let params = |path: &Path, texts: &Texts, messages| {
            let Buffer { uri, version, text, .. } = workspace.buffer(path)?;
            let diagnostics = diagnostics::placed(workspace, text, texts, messages);
            Some(PublishDiagnosticsParams {
                uri: uri.clone(),
                version: Some(*version),
                diagnostics,
            })
        };
        let news = match progress {
            Progress::Early(texts, report) => {
                let path = self.checks.running().filter(|_| texts.readings.hold_in(&files));
                self.early =
                    path.and_then(|path| params(path, &texts, diagnostics::of_report(&report)));
                self.early.clone()
            }
            Progress::Done(check, counts) => {
                let (early, path) = (self.early.take(), self.checks.finish(check, &files));
                self.checks.counts = counts;
                let all = path.and_then(|path| {
                    let check = self.checks.current(&path)?;
                    params(&path, &check.texts, diagnostics::of_check(check))
                });
                all.filter(|all| Some(all) != early.as_ref())
            }
        };
        news.map_or(Ok(()), |news| self.client.notify(PUBLISH, news))
    }
}
