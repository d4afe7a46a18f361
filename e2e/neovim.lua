-- Uses the open file as a person would, and prints what it saw as JSON.
local function wait_for(what, condition)
  assert(vim.wait(120000, condition, 50), 'gave up waiting for ' .. what)
end

local function ask(method, params)
  params.textDocument = vim.lsp.util.make_text_document_params()
  local _, answer = next(vim.lsp.buf_request_sync(0, method, params, 120000))
  return answer.result
end

local function lens()
  return ask('textDocument/codeLens', {})[1].command.title
end

local function use()
  local seen = {}
  wait_for('the error and its cause', function() return #vim.diagnostic.get(0) == 2 end)
  seen.diagnostics = vim.diagnostic.get(0)

  local flush = { line = 4, character = 2 }
  -- The manual's settings give a hover only a few seconds, which a busy machine may miss.
  wait_for('a complete hover', function()
    seen.hover = ask('textDocument/hover', { position = flush }).contents.value
    return not seen.hover:find('incomplete')
  end)
  local actions
  wait_for('a quick fix', function()
    actions = ask('textDocument/codeAction', { range = { start = flush, ['end'] = flush }, context = { diagnostics = {} } })
    return #actions > 0
  end)
  vim.lsp.util.apply_workspace_edit(actions[1].edit, 'utf-16')
  vim.cmd('silent write')
  wait_for('the verdict', function() return lens():find('holds') ~= nil and #vim.diagnostic.get(0) == 0 end)
  seen.lens = lens()
  return seen
end

local ok, seen = pcall(use)
io.stdout:write(vim.json.encode(ok and seen or { error = seen }))
vim.cmd('qall!')
