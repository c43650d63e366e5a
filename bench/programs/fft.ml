let stage (re : float array) (im : float array) (half : int) : unit =
  let angle = -.Float.pi /. float_of_int half and blocks = Array.length re / (2 * half) in
  for k = 0 to half - 1 do
    let c = cos (angle *. float_of_int k) and s = sin (angle *. float_of_int k) in
    for block = 0 to blocks - 1 do
      let i = k + (block * 2 * half) in
      let j = i + half in
      let dr = re.(i) -. re.(j) and di = im.(i) -. im.(j) in
      re.(i) <- re.(i) +. re.(j);
      im.(i) <- im.(i) +. im.(j);
      re.(j) <- (dr *. c) -. (di *. s);
      im.(j) <- (dr *. s) +. (di *. c)
    done
  done

let rec transform (re : float array) (im : float array) (half : int) : unit =
  if half > 0 then (
    stage re im half;
    transform re im (half / 2))

let main (rounds : int) : unit =
  let re = Array.make 4096 0. and im = Array.make 4096 0. and sum = ref 0. in
  for round = 0 to rounds - 1 do
    for i = 0 to 4095 do
      re.(i) <- float_of_int ((i + round) mod 17);
      im.(i) <- 0.
    done;
    transform re im 2048;
    sum := !sum +. Float.abs re.(5)
  done;
  Printf.printf "%.3f" !sum

let () = Scanf.scanf " %d" main
