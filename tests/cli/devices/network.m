function mpc = devices
% A unit at bus 1 feeds the load at bus 2 by a branch of 1 MVA and a DC line that loses 1 MW and 10 %.
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
	1	3	0	0	0	0	1	1	0	110	1	1.1	0.9;
	2	1	80	0	0	0	1	1	0	110	1	1.1	0.9;
];
mpc.gen = [1	0	0	99	-99	1	100	1	50	0];
mpc.gencost = [2	0	0	2	10	0];
mpc.branch = [1	2	0	0.1	0	1	0	0	0	0	1	-360	360];
mpc.dcline = [1	2	1	0	0	0	0	1	1	0	60	-10	10	-10	10	1	0.1];
mpc.dclinecost = [2	0	0	2	1	0];
