-- Prints what Neovim shows for the open file, makes a syntax error in it, and prints what Neovim shows then.
-- luacheck: read globals vim

local function say(...)
  io.stdout:write(table.concat({ ... }, " "), "\n")
end

local function await(what, get)
  assert(vim.wait(60000, function() return #get() > 0 end, 10), "there are no " .. what)
  return get()
end

local function ask(method)
  local client = vim.lsp.get_clients()[1]
  return client:request_sync(method, vim.lsp.util.make_position_params(0, client.offset_encoding), 60000).result
end

local function text_of(line, first, last)
  return vim.api.nvim_buf_get_text(0, line, first, line, last, {})[1]
end

local function marks(namespace)
  return vim.tbl_filter(function(mark)
    return vim.api.nvim_get_namespaces()[namespace] == mark[4].ns_id
  end, vim.api.nvim_buf_get_extmarks(0, -1, 0, -1, { details = true }))
end

local function show_diagnostics()
  for _, each in ipairs(vim.diagnostic.get(0)) do
    say(vim.diagnostic.severity[each.severity], text_of(each.lnum, each.col, each.end_col), "|", each.message)
  end
end

local function show_navigation()
  local start = ask("textDocument/definition").range.start
  say("definition", start.line .. ":" .. start.character)
  say("symbols", unpack(vim.tbl_map(function(symbol) return symbol.name end, ask("textDocument/documentSymbol"))))
end

local function look()
  local id = await("clients", vim.lsp.get_clients)[1].id
  local colours = await("colours", function()
    vim.cmd.redraw({ bang = true })
    return marks("nvim.lsp.semantic_tokens:" .. id)
  end)
  for _, mark in ipairs(colours) do
    local group = mark[4].hl_group
    local is_styled = next(vim.api.nvim_get_hl(0, { name = (group:gsub("%.%a+$", "")) })) ~= nil
    say(group, is_styled and "styles" or "leaves", text_of(mark[2], mark[3], mark[4].end_col))
  end
  for _, each in ipairs(await("inlay hints", function() return vim.lsp.inlay_hint.get({ bufnr = 0 }) end)) do
    say("inlay", each.inlay_hint.label)
  end
  show_diagnostics()

  vim.api.nvim_win_set_cursor(0, vim.tbl_map(tonumber, vim.split(vim.env.CURSOR, ",")))
  say("hover", ask("textDocument/hover").contents.value)
  show_navigation()

  vim.api.nvim_buf_set_lines(0, -1, -1, true, { "(1 + " })
  await("errors", function() return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) end)
  show_diagnostics()
  show_navigation()
end

local is_done, failure = pcall(look)
if not is_done then
  io.stderr:write(failure, "\n")
end
vim.cmd(is_done and "quitall!" or "cquit!")
