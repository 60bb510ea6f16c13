"""Life tables as programs, books and people lay them out. The lives that each one means are worked on paper."""

# ruff: noqa: E501

import pytest

from tests.support.tables import lives, spelled, text

FOUND = "2*0-100F 6*0-200F 38*100S 34*200S"
READ_OUT = "4*0-100F 6*100-200F 90*200S"
PLAIN = "120F 2*340F 95*1000S"
SHORT = "45F 80F 130F 150S 220S"

CENSORING = {
    "Hours,Status,Count / 100,Left censored,2 / 100,Right censored,38 / 200,left-censored,6 / 200,RIGHT,34": FOUND,
    "Hours,Censoring Indicator,Count / 100,Left,2 / 100,Right,38 / 200,Left,6 / 200,Right,34": FOUND,
    "t,cens,n / 100,L,2 / 100,R,38 / 200,L,6 / 200,R,34": FOUND,
    "Temps;Censure;Effectif / 100;Censuré à gauche;2 / 100;Censuré à droite;38 / 200;censuré à gauche;6 / 200;Censuré à droite;34": FOUND,
    "Zeit;Zensierung;Anzahl / 100;linkszensiert;2 / 100;rechtszensiert;38 / 200;linkszensiert;6 / 200;rechtszensiert;34": FOUND,
    "Time,Status,Count / 100,Censored (left),2 / 100,right cens.,38 / 200,Failed before inspection,6 / 200,Not yet failed,34": FOUND,
    "Time,Status,Censoring type,Count / 100,F,Left,2 / 100,S,Right,38 / 200,F,Left,6 / 200,S,Right,34": FOUND,
    '"time" "failed" / "1" 45 TRUE / "2" 80 TRUE / "3" 130 TRUE / "4" 150 FALSE / "5" 220 FALSE': SHORT,
    '"","hours" / "1",45 / "2",80 / "3",130 / "4",150': "45F 80F 130F 150F",
    "agc / 0.7 / 8.6": "0.7F 8.6F",
    "Hours\tEvent\tCount / 120.000\tFail\t1.000 / 340.000\tFail\t2.000 / 1000.000\tCensored\t95.000": PLAIN,
    "\tMiles\tMode\t\tEvent / \t45\tMode1\t\tFailure / \t150\tCensored\tCensored": "45F 150S",
    "Lower Upper Event Count Plant / 100 100 Left 4 P1 / 100 200 Interval 6 P1 / 200 200 Right 90 P1": READ_OUT,
    "L,R / 0,5 / 3,8 / 6,": "0-5F 3-8F 6S",
    "Last good,First bad,Count / 0,100,4 / 100,200,6 / 200,,90": READ_OUT,
    "Hours / 45 / 80 F / 130 / 150 S / 220 (S)": SHORT,
    "serial_number,model,power_on_hours,failure / a,X,45,1 / b,X,80,1 / c,Y,130,1 / d,X,150,0 / e,X,220,0": SHORT,
    "Serial,Hours in,Hours out,Status / S1,0,500,S / S1,500,800,F / S2,0,400,F": "400F 800F",
    "Serial,Stint,Hours,Status / S1,1,500,Removed / S1,2,300,Failed / S2,1,400,Failed": "400F 800F",
    "S (MPa),N,Runout / 300,1200,0 / 250,9000,0 / 200,10000,1": "1200F 9000F 10000S",
    "Hours,Count / <100,2 / >100,38 / < 200,6 / > 200,34": FOUND,
    "Start,End,Frequency / *,100,2 / 100,*,38 / *,200,6 / 200,*,34": FOUND,
    "Lower,Upper,Status,Count / 100,100,Left censored,4 / 100,200,Interval censored,6 / 200,200,Right censored,90": READ_OUT,
    "Lower,Upper,Type,Count / ,100,Left,4 / 100,200,Interval,6 / ,200,Right,90": READ_OUT,
    "Lower,Upper,Type,Count / 100,,Left,4 / 100,200,Interval,6 / 200,,Right,90": READ_OUT,
    "Start Time,End Time,Freq / .,100,4 / 100,200,6 / 200,.,90": READ_OUT,
    "Hours Lower,Hours Upper,Censoring,Count / 0,100,Left,4 / 100,200,Interval,6 / 200,200,Right,90": READ_OUT,
    "From (h),To (h),Number failed / 0,100,4 / 100,200,6 / 200,,90": READ_OUT,
    "Von;Bis;Anzahl / 0;100;4 / 100;200;6 / 200;;90": READ_OUT,
    "Desde;Hasta;Cantidad / 0;100;4 / 100;200;6 / 200;*;90": READ_OUT,
    "left,right,n / NA,100,4 / 100,200,6 / 200,Inf,90": READ_OUT,
    "time1,time2,n / NA,100,4 / 100,200,6 / 200,NA,90": READ_OUT,
    "time,time2,n / 0,100,4 / 100,200,6 / 200,NA,90": READ_OUT,
    "Number in State,Last Inspected,State F or S,State End Time / 4,0,F,100 / 6,100,F,200 / 90,200,S,200": READ_OUT,
    "Start,Time,Status,Freq / 0,100,F,4 / 100,200,F,6 / 200,200,S,90": READ_OUT,
    "Hours,Status,Count / 100,Interval censored,4 / 200,Interval censored,6 / 200,Right censored,90": READ_OUT,
    "Interval (h),Number of failures / 0-100,4 / 100-200,6 / >200,90": READ_OUT,
    'Time,Count / "(0, 100]",4 / "(100, 200]",6 / 200+,90': READ_OUT,
    "Time / 45 / 80 / 130 / 150+ / 220+": SHORT,
    "45 / 80 / 130 / 150* / 220*": SHORT,
    "Specimen,Life (h),Operator / a,45,Al / b,80,Bo / c,130,Al / d,>150,Al / e,≥ 220,Bo": SHORT,
    "Durée de vie / 45,0 / 80,0 / 130,0 / 150,0+ / 220,0+": SHORT,
    "Time,Status / 45,F / 80,F / 130,F / 150+,S / >220 h,S": SHORT,
    "Cycles,Mode / 45,Seal / 80,Seal / 130,Bearing / 150,Suspended / 220,suspended": SHORT,
    "Kilometers,Failure Mode / 45,Mode1 / 80,Mode2 / 130,Mode1 / 150,Censored / 220,Censored": SHORT,
    "Cycles,Failure type / 45,Seal / 80,Seal / 130,Bearing / 150,Suspended / 220,Suspended": SHORT,
    "Cycles,Defect / 45,Seal / 80,Seal / 130,Bearing / 150,Suspended / 220,Suspended": SHORT,
    "Time,Status / 45,F / 80,F / 130,F / 150+, / 220+,": SHORT,
    "Hours,Cause / 45,Wear / 80,Crack / 130,Wear / 150,None / 220,None": SHORT,
    "Hours,Reason for removal / 45,Leak / 80,Noise / 130,Leak / 150,Preventive / 220,Still running": SHORT,
    "Horas;Modo de fallo / 45;Sello / 80;Sello / 130;Eje / 150;Suspendido / 220;Censurado": SHORT,
    "time,failed / 45,1.00 / 80,1.00 / 130,1.000 / 150,0.00 / 220,0.00": SHORT,
    "Zeit;Zensiert / 45;0,00 / 80;0,00 / 130;0,00 / 150;1,00 / 220;1,00": SHORT,
    "runtime_hours,is_dead / 45,True / 80,True / 130,True / 150,False / 220,False": SHORT,
    "Cycles to crack,Runout / 45,no / 80,no / 130,no / 150,yes / 220,yes": SHORT,
    "Tiempo (horas);Estado / 45;Fallo / 80;Avería / 130;Falla / 150;En servicio / 220;Suspendido": SHORT,
    "Ore di funzionamento;Stato / 45;Guasto / 80;Guasto / 130;Rotto / 150;Sospeso / 220;In funzione": SHORT,
    "Tempo até falha (h);Situação / 45;Falha / 80;Falha / 130;Falhou / 150;Suspenso / 220;Censurado": SHORT,
    "Draaiuren;Toestand / 45;Defect / 80;Storing / 130;Gefaald / 150;In bedrijf / 220;Gecensureerd": SHORT,
    "Horas;Fallo / 45;Sí / 80;Sí / 130;Sí / 150;No / 220;No": SHORT,
    "Horas;Falhou / 45;S / 80;S / 130;S / 150;N / 220;N": SHORT,
    "time,status / 0,S / 45,F / 80,F / 130,F / 150,S / 220,S": SHORT,
    "id,tstart,tstop,failed / 1,0,20,0 / 1,20,45,1 / 2,0,80,1 / 3,0,130,1 / 4,0,150,0 / 5,0,220,0": SHORT,
    "start,stop,failed / 10,45,1 / 0,80,1 / 30,150,0": "10>45F 80F 30>150S",
}
SEVERAL_COLUMNS = {
    "failures,right censored / 45,150 / 80,220 / 130,": SHORT,
    "Suspensions,Failures / 150,45 / 220,80 / ,130": SHORT,
    "Failure times (h)\tSuspension times (h) / 45\t150 / 80\t220 / 130": SHORT,
    "Ausfälle;Durchläufer / 45;150 / 80;220 / 130;": SHORT,
    "Fallos;Suspensiones / 45;150 / 80;220 / 130;": SHORT,
    "Unit,Hours at failure,Hours still running / a,45, / b,,150 / c,80, / d,,220 / e,130,": SHORT,
    "Serial,Failure time,Censoring time / a,45,200 / b,,150 / c,80,200 / d,,220 / e,130,200": SHORT,
    "Failure time,Qty,Suspension time,Qty / 120,1,1000,95 / 340,2,,": PLAIN,
    "Design A,Design B / 45,80 / 130,220+ / 150+,": SHORT,
    "Failed (h),Unfailed (h) / 45,150 / 80,220": "45F 80F 150S 220S",
    "Interval,Failures / 0-100,4 / 100-200,6 / >200,90": READ_OUT,
    "t,delta / 45,1 / 80,1 / 130,1 / 150,0 / 220,0": SHORT,
    "F,S / 45,150 / 80,220 / 130,": SHORT,
    "Brand X (h),Brand Y (h) / 45,80 / 130,150": "45F 80F 130F 150F",
    "Old,New / 45,80 / 130,150": "45F 80F 130F 150F",
    "26 kV,30 kV,34 kV / 5000,80,4 / 1300,150,6 / ,,9": "4F 6F 9F 80F 150F 1300F 5000F",
    "No.,Life A (h),Life B (h) / 1,45,80 / 2,50,90 / 3,55,95 / 4,60,99": "45F 50F 55F 60F 80F 90F 95F 99F",
    "Temp80,Cens80,Temp100,Cens100 / 45,F,80,F / 130,F,220,C / 150,C,,": SHORT,
    "Acme,,Bolt, / Time,Status,Time,Status / 45,F,80,F / 130,F,220,S / 150,S,,": SHORT,
}
TALLIES = {
    "hours,inspected,failed / 100,40,2 / 200,40,6": FOUND,
    "Age (h),Number cracked,Number inspected / 100,2,40 / 200,6,40": FOUND,
    "Hours,Units tested,Failures / 100,40,2 / 200,40,6": FOUND,
    "Hours,n,Failed / 100,40,2 / 200,40,6": FOUND,
    "Hours,Sample size,No. failed / 100,40,2 / 200,40,6": FOUND,
    "Stunden;Geprüft;Ausgefallen / 100;40;2 / 200;40;6": FOUND,
    "Horas;Inspeccionados;Fallados / 100;40;2 / 200;40;6": FOUND,
    "Hours,Failed,Not failed / 100,2,38 / 200,6,34": FOUND,
    "Hours,Inspected,Failed,Passed / 100,40,2,38 / 200,40,6,34": FOUND,
    "Hours,Cracked,Not cracked / 100,0,9 / 200,1,7": "0-200F 9*100S 7*200S",
    "Hours,Number on test,Number failed / 50,100,0 / 100,100,4 / 200,96,6": "4*50-100F 6*100-200F 90*200S",
    "Hours,Inspected,Failed / 100,9,0 / 200,8,1": "0-200F 9*100S 7*200S",
    "Time,Failures,Suspensions / 120,1,0 / 340,2,0 / 1000,0,95": PLAIN,
    "Time,F,S / 120,1,0 / 340,2,0 / 1000,0,95": PLAIN,
    "Time,Number failed,Number censored / 120,1, / 340,2, / 1000,,95": PLAIN,
    "Hours,Failed,Survived / 120,1,0 / 340,2,0 / 1000,0,95": PLAIN,
    "Months,Failed,Still in service / 1,2,50 / 2,3,70": "2*1F 50*1S 3*2F 70*2S",
    "time,n.risk,n.event,n.censor / 120,98,1,0 / 340,97,2,95": "120F 2*340F 95*340S",
    "Hours,At risk,Failures / 120,10,1 / 340,7,2": "120F 2*120S 2*340F 5*340S",
    "Hours,Failed,Surviving / 50,0,100 / 100,4,96 / 200,6,90": "4*50-100F 6*100-200F 90*200S",
    "Hours,On test,Cumulative failures / 100,100,4 / 200,100,10": READ_OUT,
    "From,To,Failures,Suspensions / 0,100,4,0 / 100,200,6,90": READ_OUT,
    "Inspection time,Failures,Removed / 100,4,0 / 200,6,90": READ_OUT,
}
COUNTS = {
    **{
        f"Hours,Status,{heading} / 120,F,1 / 340,F,2 / 1000,C,95": PLAIN
        for heading in (
            *("Number of events", "No. of items", "# of units", "Num_Units", "Number of bearings", "Qty.", "Freq"),
            *("Unit count", "N obs", "Nb de pièces", "Anzahl Prüflinge", "Número de unidades", "Aantal stuks"),
            *("Quantità", "Items", "Number at this time", "Frequency (n)", "Pumps", "Population", "Weight", "#"),
            *("No.", "Group size", "Number of widgets", "Occurrences"),
        )
    },
    "Start,End,Frequency / *,1,20 / 1,2,30 / 2,3,20 / 3,*,30": "20*0-1F 30*1-2F 20*2-3F 30*3S",
    "Lower limit,Upper limit,Number / *,100,4 / 100,200,6 / 200,*,90": READ_OUT,
    "Time,Status,Freq / 1,F,10 / 2,F,20 / 3,F,10 / 3,S,60": "10*1F 20*2F 10*3F 60*3S",
    "Time,Status,n / 1,F,120 / 2,F,250 / 3,S,4600": "120*1F 250*2F 4600*3S",
    "Time,Status,Freq / 1,F,1 / 2,F,1 / 3,S,20 / 4,S,20": "1F 2F 20*3S 20*4S",
    "Hours\tStatus\t\tCount / 120\tFailed\t1 / 340\tFailed\t2 / 1000\tCensored\t95": PLAIN,
    "Hours\t\tStatus\tCount / 120\t\tFailed\t\t1 / 340\t\tFailed\t\t2 / 1000\tCensored\t95": PLAIN,
    "Hours\tMode\t\tStatus\t\tCount / 120\tLeak\t\tFailed\t\t1 / 340\tFatigue x\tFailed\t\t2 / 1000\t\t\tCensored\t95": PLAIN,
    "Failure time   Status           Count / 120            Failed           1 / 340            Failed           2 / 1000           Right censored   95": PLAIN,
}
BESIDE_THE_POINT = {
    f"{heading},Hours,Status / {a},45,F / {a},80,F / {b},130,F / {b},150,S / {a},220,S": SHORT
    for heading, a, b in (
        *(("T (°C)", 85, 105), ("T [K]", 358, 378), ("T", 85, 105), ("T/°C", 85, 105), ("Temp", 85, 105)),
        *(("n (1/min)", 3000, 1500), ("n [rpm]", 3000, 1500), ("N (min-1)", 900, 1), ("Frequency (Hz)", 50, 60)),
        *(("Freq [kHz]", 1, 2), ("Frequency", 2.5, 7.5), ("Speed", 1, 30), ("Batch", 1, 7), ("Weight (kg)", 1, 9)),
        *(("Repair time (h)", 1, 4), ("Time to repair", 1, 4), ("Downtime", 2, 9), ("volts", 1, 200)),
    )
} | {
    "Specimen,Stress (MPa),Cycles / 1,300,45 / 2,250,80 / 3,200,130 / 4,200,150": "45F 80F 130F 150F",
    "kV,Minutes / 26,5.8 / 26,1579 / 30,7.7": "5.8F 7.7F 1579F",
    "Sample,T,Hours,Status / A,85,45,F / B,85,80,F / C,105,130,F / D,105,150,S / E,125,220,S": SHORT,
    "Sample,T,Hours,Status / -,°C,h,- / A,81,45,F / B,82,80,F / C,83,130,F / D,84,150,S / E,85,220,S": SHORT,
    "Asset,Date,Time,Status / A,2024-01-05,45,F / A,2024-02-05,80,F / B,2024-01-07,150,S": "45F 80F 150S",
    "Design,Time,Status / A,45,F / ,80,F / B,130,F / ,150,S / ,220,S": SHORT,
    "Asset,Hours,Status / A,80,F / A,45,F / A,220,S / B,130,F / B,150,S": SHORT,
    "Asset,Time between failures / A,45 / A,80 / A,130 / A,150 / A,220": "45F 80F 130F 150F 220F",
    "Test of 5 units / Time,Status / 45,F / 80,F / 130,F / 150,S / 220,S / Note: S marks 2 survivors": SHORT,
}
UNITS = {
    "Time (h),Status / 500,F / 3 days,F / 2 weeks,S / 90 min,F": "1.5F 72F 336S 500F",
    "Life,Status / 500 h,F / 3 d,F / 2 wk,S": "72F 336S 500F",
    "Time,Unit,Status / 500,hours,F / 3,days,F / 2,Weeks,S": "72F 336S 500F",
    "Zeit;Einheit;Status / 500;Std;Ausfall / 3;Tage;Ausfall / 2;Wochen;läuft": "72F 336S 500F",
    "Value,Age,Units,Status / x,500,h,F / y,3,d,F / z,2,wk,S": "72F 336S 500F",
    "Distance (km),Status / 1000,F / 1000 miles,S": "1000F 1609.34S",
    "Lower (days),Upper (h) / 1,48 / 2,": "24-48F 48S",
}
RISING = {
    "Asset,Cumulative hours,Status / A,100,F / A,420,F / A,700,S / B,310,F / B,700,S": "100F 280S 310F 320F 390S",
    "System,System age,Event / A,420,failure / A,100,failure / A,700,end / B,700,end": "100F 280S 320F 700S",
}
TRIANGLES = {
    f"{first},{second},{columns} / {rows[0]},100,3,5,8 / {rows[1]},120,{gap},4,6 / {rows[2]},90,{gap},{gap},2": (
        "9*1F 88*1S 11*2F 110*2S 8*3F 84*3S"
    )
    for first, second, columns, rows, gap in (
        ("Ship month", "Shipped", "2024-02,2024-03,2024-04", ("2024-01", "2024-02", "2024-03"), ""),
        ("Period", "Quantity In-Service", "Dec-23,Jan-24,Feb-24", ("Nov-23", "Dec-23", "Jan-24"), ""),
        ("", "Units sold", "Dec,Jan,Feb", ("Nov", "Dec", "Jan"), "-"),
        ("Mois", "Ventes", "02/2024,03/2024,04/2024", ("01/2024", "02/2024", "03/2024"), "0"),
        ("Mes", "Vendidos", "febrero 2024,marzo 2024,abril 2024", ("enero 2024", "febrero 2024", "marzo 2024"), ""),
        ("Month", "Sales", "2024-02-29,2024-03-31,2024-04-30", ("2024-01-31", "2024-02-29", "2024-03-31"), ""),
        ("Month", "Sales", "2/1/2024,3/1/2024,4/1/2024", ("1/1/2024", "2/1/2024", "3/1/2024"), ""),
        ("Quarter", "Qty", "Q4 2023,Q1 2024,Q2 2024", ("Q3 2023", "Q4 2023", "Q1 2024"), ""),
        ("Year", "Shipped", "2021,2022,2023", ("2020", "2021", "2022"), ""),
        ("Month", "Shipped", "2,3,4", ("1", "2", "3"), ""),
        ("Month", "Sold", "Returns 2024-02,Returns 2024-03,Returns 2024-04", ("2024-01", "2024-02", "2024-03"), ""),
        ("Lot", "Ship", "Month1,Month2,Month3", ("a", "b", "c"), "*"),
    )
} | {
    "Ship,Month1,Month2,Month3 / 100,3,5,8 / 120,*,4,6 / 90,*,*,2": "9*1F 88*1S 11*2F 110*2S 8*3F 84*3S",
    "Month,Shipped,2024 03,2024 02 / 2024-01,1.000E+02,5,3 / 2024-02,1.200E+02,4,": "7*1F 116*1S 5*2F 92*2S",
    "Built,Shipped,1,2,3 / 2024-01,100,3,5,8 / 2024-02,120,4,6, / 2024-03,90,2,,": "9*1F 88*1S 11*2F 110*2S 8*3F 84*3S",
    "Returns by month / Month,Shipped,2024-02,2024-03,Total / 2024-01,100,3,5,8 / 2024-02,120,,4,4 / 2024-03,90,,,0"
    " / Total,310,3,9,12": "7*1F 116*1S 5*2F 92*2S",
}
CASES = CENSORING | SEVERAL_COLUMNS | TALLIES | COUNTS | BESIDE_THE_POINT | UNITS | RISING | TRIANGLES


@pytest.mark.parametrize("table", CASES, ids=lambda table: table[:50])
def test_the_table_is_read_with_no_option(table):
    read = lives(text(table))
    assert spelled(read) == CASES[table]
    reading = read.origin.reading
    assert sum(count.rows for count in reading.rows) == reading.files[0].rows
