type cell = Blank | Tile of int
type direction = West | East | North | South
type row = cell list
type board = row list
type game = { board : board; score : int; seed : int }
type plan = Stuck | Move of game * int

let directions : direction list = [ West; East; North; South ]

let rec reverse_onto (row : row) (reversed : row) : row =
  match row with [] -> reversed | cell :: rest -> reverse_onto rest (cell :: reversed)

let rec map_rows (change : row -> row) (board : board) : board =
  match board with [] -> [] | row :: rest -> change row :: map_rows change rest

let rec sum_rows (measure : row -> int) (board : board) : int =
  match board with [] -> 0 | row :: rest -> measure row + sum_rows measure rest

let mirror (board : board) : board = map_rows (fun row -> reverse_onto row []) board
let rec first_column : board -> row = function [] -> [] | row :: rest -> List.hd row :: first_column rest

let rec transpose (board : board) : board =
  match board with (_ :: _) :: _ -> first_column board :: transpose (map_rows List.tl board) | _ -> []

let rec same_rows (one : row) (other : row) : bool =
  match (one, other) with
  | [], [] -> true
  | Blank :: rest, Blank :: other_rest -> same_rows rest other_rest
  | Tile a :: rest, Tile b :: other_rest -> a = b && same_rows rest other_rest
  | _ -> false

let rec same_boards (one : board) (other : board) : bool =
  match (one, other) with
  | row :: rest, other_row :: other_rest -> same_rows row other_row && same_boards rest other_rest
  | _ -> true

let rec without_blanks : row -> row = function
  | [] -> []
  | Blank :: rest -> without_blanks rest
  | cell :: rest -> cell :: without_blanks rest

let rec merge (tiles : row) (width : int) : row =
  match tiles with
  | Tile a :: Tile b :: rest when a = b -> Tile (a + b) :: merge rest (width - 1)
  | cell :: rest -> cell :: merge rest (width - 1)
  | [] -> if width = 0 then [] else Blank :: merge [] (width - 1)

let slide_west (board : board) : board = map_rows (fun row -> merge (without_blanks row) 4) board

let rec slide (board : board) (direction : direction) : board =
  match direction with
  | West -> slide_west board
  | East -> mirror (slide_west (mirror board))
  | North -> transpose (slide_west (transpose board))
  | South -> transpose (slide (transpose board) East)

let rec count_blanks : row -> int = function
  | [] -> 0
  | Blank :: rest -> 1 + count_blanks rest
  | _ :: rest -> count_blanks rest

let rec place_in_row (row : row) (skipped : int) (added : cell) : row =
  match row with
  | [] -> []
  | Blank :: rest -> if skipped = 0 then added :: rest else Blank :: place_in_row rest (skipped - 1) added
  | cell :: rest -> cell :: place_in_row rest skipped added

let rec place (board : board) (skipped : int) (added : cell) : board =
  match board with
  | [] -> []
  | row :: rest ->
      let here = count_blanks row in
      if skipped < here then place_in_row row skipped added :: rest else row :: place rest (skipped - here) added

let spawn (board : board) (score : int) (seed : int) : game =
  let next = seed * 48271 mod 2147483647 in
  let added = Tile (if next mod 10 = 0 then 4 else 2) in
  { board = place board (next / 10 mod sum_rows count_blanks board) added; score; seed = next }

let rec roughness : row -> int = function
  | Tile a :: (Tile b :: _ as rest) -> (if a < b then b - a else 0) + roughness rest
  | _ :: rest -> roughness rest
  | [] -> 0

let judge (board : board) : int =
  (64 * sum_rows count_blanks board) - (sum_rows roughness board + sum_rows roughness (transpose board))

let rec worth (state : game) (depth : int) : int =
  if depth = 0 then judge state.board
  else match best_plan state directions depth Stuck with Stuck -> -100000 | Move (_, value) -> value

and best_plan (state : game) (untried : direction list) (depth : int) (best : plan) : plan =
  match untried with
  | [] -> best
  | direction :: rest ->
      let slid = slide state.board direction in
      if same_boards slid state.board then best_plan state rest depth best
      else
        let next = spawn slid (state.score + 1) state.seed in
        let value = worth next (depth - 1) in
        let is_better = match best with Stuck -> true | Move (_, so_far) -> value > so_far in
        best_plan state rest depth (if is_better then Move (next, value) else best)

let new_game (seed : int) : game =
  let row = merge [] 4 in
  spawn [ row; row; row; row ] 0 seed

let rec play (state : game) (moves : int) (checksum : int) : int =
  if moves = 0 then checksum + state.score
  else
    match best_plan state directions 3 Stuck with
    | Stuck -> play (new_game state.seed) (moves - 1) (checksum + state.score)
    | Move (next, value) -> play next (moves - 1) (((checksum * 31) + value + 100000) mod 1000000007)

let () = Scanf.scanf " %d" (fun moves -> print_int (play (new_game 2048) moves 0))
