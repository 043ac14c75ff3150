-- Edits the files of neovim.rs as a user would. An error leaves it to the caller to fail.

local PATIENCE = 120000

local function same(found, expected)
  assert(vim.deep_equal(found, expected), vim.inspect(found) .. ' is not ' .. vim.inspect(expected))
end

local function open(name)
  vim.cmd('edit ' .. vim.fn.fnameescape(name))
  assert(vim.wait(PATIENCE, function()
    local _, client = next((vim.lsp.get_clients or vim.lsp.get_active_clients)({ bufnr = 0 }))
    return client and vim.lsp.buf_is_attached(0, client.id)
  end), 'no server is attached to ' .. name)
end

local function ask(method, params)
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, method, params, PATIENCE)))
  assert(not answer.error, vim.inspect(answer))
  return answer.result
end

local function at(pattern, more)
  assert(vim.fn.search(pattern, 'cw') > 0, pattern)
  return vim.tbl_extend('force', vim.lsp.util.make_position_params(0, 'utf-16'), more or {})
end

local function lines(name)
  return vim.api.nvim_buf_get_lines(vim.fn.bufnr(name), 0, -1, true)
end

local function underlined(name)
  -- A request makes Neovim send the edits that it has held back, but only those of its buffer.
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    vim.api.nvim_buf_call(buffer, function() ask('lcon/settle', {}) end)
  end
  vim.wait(0)
  return vim.tbl_map(function(it)
    return lines(name)[it.lnum + 1]:sub(it.col + 1, it.end_col)
  end, vim.diagnostic.get(vim.fn.bufnr(name)))
end

vim.o.hidden = true
open('main.lcon')
assert(vim.tbl_contains(underlined('main.lcon'), 'lib.half(3)'), 'the call is not underlined')
local hover = ask('textDocument/hover', at('half')).contents.value
assert(hover:find('Even -> Integer', 1, true) and hover:find('Halves.', 1, true), hover)

vim.lsp.buf.definition()
assert(vim.wait(PATIENCE, function() return vim.fn.expand('%:t') == 'é lib.lcon' end))
same(vim.api.nvim_win_get_cursor(0), { 2, 11 })
local whole = { start = { line = 0, character = 0 }, ['end'] = { line = 9, character = 0 } }
same(ask('textDocument/inlayHint', at('half', { range = whole }))[1].label, 'remains for clients')

-- The importer follows an edit that is not saved.
vim.cmd('%s/Even/Odd/')
same(underlined('main.lcon'), {})

same(#ask('textDocument/references', at('half', { context = { includeDeclaration = true } })), 3)
vim.lsp.util.apply_workspace_edit(ask('textDocument/rename', at('half', { newName = 'halve' })), 'utf-16')
same(lines('main.lcon')[2], '["😀", lib.halve(3)]')
same(lines('other.lcon')[2], 'm.halve(2)')

open('main.lcon')
vim.cmd('normal! ggolet a = ["é", lib.')
vim.cmd('normal! olet  b=(1;')
same(#underlined('main.lcon'), 2)
local after_dot = at('let a')
after_dot.position.character = #'let a = ["e", lib.'
same(ask('textDocument/completion', after_dot)[1].label, 'halve')
same(vim.tbl_map(function(it) return it.name end, ask('textDocument/documentSymbol', at('let a'))), { 'lib', 'a', 'b' })

vim.cmd('2delete | s/(1/1/')
local edits = ask('textDocument/formatting', vim.lsp.util.make_formatting_params())
vim.lsp.util.apply_text_edits(edits, vim.api.nvim_get_current_buf(), 'utf-16')
same(lines('main.lcon'), { 'import "é lib.lcon" as lib;', 'let b = 1;', '["😀", lib.halve(3)]' })
same(underlined('main.lcon'), {})

open('tool')
same(underlined('tool'), { 'nothing' })
vim.cmd('qall!')
