//! The server under a real client, set up with the lines of the manual.

use crate::sandbox::Sandbox;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Stdio};

#[test]
fn neovim_is_served() {
    let manual = include_str!("../../../../docs/editors.md");
    let setup = manual.split_once("```lua\n").unwrap().1.split_once("```").unwrap().0;
    let sandbox = Sandbox::new("import \"é lib.lcon\" as lib;\r\n[\"😀\", lib.half(3)]\r\n")
        .with("é lib.lcon", "# Halves.\nexport fun half(n) @ Even -> Integer = n // 2;\n")
        .with("other.lcon", "import \"é lib.lcon\" as m;\nm.half(2)\n")
        .with("tool", "#!/usr/bin/env -S lcon run\nnothing\n")
        .with("init.lua", setup)
        .with("drive.lua", include_str!("neovim.lua"));
    let own = Path::new(env!("CARGO_BIN_EXE_lcon")).parent().unwrap().display();
    let mut neovim = Command::new("nvim");
    neovim
        .current_dir(sandbox.path(""))
        .env("PATH", format!("{own}:{}", std::env::var("PATH").unwrap()));
    for place in ["CACHE", "CONFIG", "DATA", "STATE"] {
        neovim.env(format!("XDG_{place}_HOME"), sandbox.path(".home"));
    }
    neovim.args([
        "--headless",
        "-n",
        "-i",
        "NONE",
        "-u",
        "init.lua",
        "-c",
        "luafile drive.lua",
        "-c",
        "cquit",
    ]);
    match neovim.stdin(Stdio::null()).output() {
        // Not `eprintln!`, which the test harness would swallow.
        Err(why) if why.kind() == ErrorKind::NotFound => {
            _ = std::io::stderr().write_all(b"nvim is not installed: no real client is tried\n");
        }
        output => {
            let output = output.unwrap();
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        }
    }
}
