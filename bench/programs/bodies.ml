type body = {
  mutable x : float;
  mutable y : float;
  mutable z : float;
  mutable vx : float;
  mutable vy : float;
  mutable vz : float;
  mass : float;
}

let body (k : float) : body =
  { x = k *. cos k; y = k *. sin k; z = k /. 8.; vx = -0.5 *. sin k; vy = 0.5 *. cos k; vz = 0.; mass = 1. /. k }

let attract (a : body) (b : body) (dt : float) : unit =
  let dx = a.x -. b.x and dy = a.y -. b.y and dz = a.z -. b.z in
  let square = (dx *. dx) +. (dy *. dy) +. (dz *. dz) +. 0.01 in
  let scale = dt /. (square *. sqrt square) in
  let on_a = b.mass *. scale and on_b = a.mass *. scale in
  a.vx <- a.vx -. (dx *. on_a);
  a.vy <- a.vy -. (dy *. on_a);
  a.vz <- a.vz -. (dz *. on_a);
  b.vx <- b.vx +. (dx *. on_b);
  b.vy <- b.vy +. (dy *. on_b);
  b.vz <- b.vz +. (dz *. on_b)

let advance (bodies : body array) (dt : float) : unit =
  let count = Array.length bodies in
  for i = 0 to count - 1 do
    let a = bodies.(i) in
    for j = i + 1 to count - 1 do
      attract a bodies.(j) dt
    done;
    a.x <- a.x +. (dt *. a.vx);
    a.y <- a.y +. (dt *. a.vy);
    a.z <- a.z +. (dt *. a.vz)
  done

let main (steps : int) : unit =
  let bodies = Array.init 8 (fun i -> body (float_of_int (i + 1))) in
  for _ = 1 to steps do
    advance bodies 0.0001
  done;
  Printf.printf "%.6f" bodies.(0).x

let () = Scanf.scanf " %d" main
