"""An invented network case."""

MATPOWER = """function mpc = small
mpc.version = '2';
%{
mpc.branch = [ 9 9 ];
%}
mpc.bus = [ % bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
    1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
    2, 1, 0, 0, 0, 0, 1, 1, 0, 230.0, 1, 1.1, 0.9
    7 1 0 0 0 0 1 1 0 ...
        115 1 1.1 0.9;
];
mpc.branch = [
    1 2 0 0.1 0 0 0 0 0 0 1 -360 360; 2 1 0 0.1 0 0 0 0 0 0 0 -360 360;
%   1 7 0 0.1 0 0 0 0 0 0 1 -360 360;
    2 7 0 0.1 0 0 0 0 0 0 1 -360 360;
];
mpc.bus_name = {'North 50%'; 'O''Mill'; 'South'};
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / 2;
"""
