"""Made-up files of the kinds that engineers and clinicians keep, with what each one means."""

ENDPOINTS = "id,os_months,os_status,pfs_months,pfs_status / 1,19,1,5,1 / 2,36,0,11,1 / 3,30,0,30,0"
ADTTE = "USUBJID,PARAMCD,PARAM,AVAL,CNSR / a,OS,Overall Survival (days),90,0 / "
ADTTE += "b,OS,Overall Survival (days),300,2"
TWO_PARAMETERS = f"{ADTTE} / a,PFS,Progression (months),1,0 / b,PFS,Progression (months),7,1"
SPELLS = "id,tstart,tstop,status,dose / 1,0,4,0,1 / 1,4,9,1,2 / 2,0,7,0,1"

# The file, what it means, and any options that it is read with.
PLAIN = {
    "modes with a word for running": (
        "km,Cause of failure / 5,Rust / 7,Survived / 6,Crack",
        "5 6 7+",
    ),
    "modes with none": ("Hours,Failure type / 5,Short / 7,None / 6,Open", "5 6 7+"),
    "modes that begin with no": ("Hours,Mode / 5,No output / 7,Censored / 6,Leak", "5 6 7+"),
    "modes under another name": ("Hours,Outcome / 5,Leak / 7,Unfailed / 6,Jam", "5 6 7+"),
    "modes in French": ("Heures,Mode de défaillance / 5,Joint / 7,Censuré / 6,Axe", "5 6 7+"),
    "only modes": ("Hours,Mode / 5,A / 7,C / 6,B", "5 6 7"),
    "remarks on failures": ("Hours,Notes / 5,failed in service / 7, / 6,stopped working", "5 6 7"),
    "German": ("Betriebsstunden,Zustand,Anzahl / 5,defekt,2 / 7,in Betrieb,9", "5*2 7+*9"),
    "Spanish": ("Tiempo de falla,Estado,Cantidad / 5,Falla,2 / 7,Suspendido,9", "5*2 7+*9"),
    "Italian": ("Ore,Stato / 5,Guasto / 7,Funzionante", "5 7+"),
    "French": ("Durée de vie,État / 5,En panne / 7,En service", "5 7+"),
    "a stage": ("T,N,M,months,dead / 2,0,0,9,0 / 3,2,1,5,1 / 1,1,0,7,1", "5 7 9+"),
    "row numbers": ("N,Hours / 1,5 / 2,7 / 3,8 / 4,11 / 5,12 / 6,14", "5 7 8 11 12 14"),
    "a body weight": ("days,dead,sex,weight / 5,1,m,71 / 7,0,f,64", "5 7+"),
    "a mass and a count": ("Hours,Status,Weight,Qty / 5,F,85,2 / 7,S,92,9", "5*2 7+*9"),
    "observations": ("Hours,Status,Number of observations / 5,F,2 / 7,S,9", "5*2 7+*9"),
    "tallies": ("Hours,Failures,Suspensions / 5,2, / 6,0,0 / 7,1,9", "5*2 7 7+*9"),
    "a life table": ("time,n.risk,n.event,n.censor / 5,4,1,1 / 7,2,2,0", "5 5+ 7*2"),
    "a flag and its opposite": ("Hours,Failed,Suspended / 5,1,0 / 7,0,1", "5 7+"),
    "failures by interval": ("Lower,Upper,Failures / 0,5,2 / 5,9,4", "0-5*2 5-9*4"),
    "age beside months": ("months,age,status / 5,61,1 / 7,48,0", "5 7+"),
    "one endpoint": ("age,OS.time,OS / 61,5,1 / 48,7,0", "5 7+"),
    "an endpoint by name": (ENDPOINTS, "5 11 30+", {"time": "pfs_months"}),
    "death for overall survival": ("os_days,death,relapse / 5,1,1 / 7,0,1", "5 7+"),
    "joined names": ("ptime,pstat,futime,death / 3,1,5,0 / 7,0,7,1", "3 7+", {"time": "ptime"}),
    "churn": ("tenure,Partner,Churn / 5,No,Yes / 7,Yes,No", "5 7+"),
    "numbered labels": ("DFS_MONTHS,DFS_STATUS / 5,1:Recurred / 7,0:DiseaseFree", "5 7+"),
    "an order's status": ("Hours,Status,Failed / 5,Closed,1 / 7,Closed,0 / 6,Open,1", "5 6 7+"),
    "statuses that agree": ("time,status,dead / 5,2,1 / 7,1,0 / 6,2,1", "5 6 7+"),
    "a time for each fate": ("days_to_death,days_to_last_follow_up / 5, / ,7", "5 7+"),
    "a date for each fate": (
        "Installed,Failure date,Last seen / 2024-01-01,2024-01-06, / 2024-01-01,,2024-01-08",
        "5 7+",
    ),
    "types": ("Hours,Censoring / 4,left / 5,none / 7,right", "0-4 5 7+"),
    "types in full": ("Hours,x / 4,Left-censored / 5,Failed / 7,Right-censored", "0-4 5 7+"),
    "types in letters": ("Hours,Censoring type / 4,L / 5,E / 7,R", "0-4 5 7+"),
    "types beside a status": ("Hours,Status,Type / 4,F,Left / 5,F,Exact / 7,S,Right", "0-4 5 7+"),
    "types with one end": (
        "L,U,Kind / 4,,Left / 5,,Exact / 2,3,Interval / ,7,Right",
        "0-4 5 2-3 7+",
    ),
    "left as the failure": ("Years,Status / 4,Left / 7,Right", "0-4 7+", {"failed": "Left"}),
    "staff who left": ("Years,Status / 4,Left / 7,Active", "4 7+", {"failed": "Left"}),
    "sides": ("Miles,Side / 5,Left / 7,Right", "5 7"),
    "a sex": ("Days,sex / 5,0 / 7,1", "5 7"),
    "short bounds": ("HoursL,HoursU,age / 0,5,61 / 7,,48", "0-5 7+"),
    "joined bounds": ("ltime,rtime / NA,5 / 2,3 / 7,Inf", "0-5 2-3 7+"),
    "bounds of a strength": ("Strength Lower (ksi),Strength Upper (ksi) / 2,3 / 3,4", "2-3 3-4"),
    "a range of hours": ("Hours from,Hours to / 2,3 / 7,", "2-3 7+"),
    "a range of something else": ("Hours,Temp min,Temp max / 5,20,30 / 7,25,", "5 7"),
    "Minitab": ("Start,End,Frequency / *,4,2 / 4,6,1 / 6,*,9", "0-4*2 4-6 6+*9"),
    "Weibull++": (
        "Last Inspected (hr),State F or S,State End Time (hr) / 2,F,3 / 5,F,5 / 0,S,7",
        "2-3 5 7+",
    ),
    "empty columns": ("Hours,Cycles,Failed,Status,N / 5,NA,1,,NA / 7,NA,0,,NA", "5 7+"),
    "truncated on the left": ("Hours,TrunTime,TrunType / 5,1,Left / 7,2,Left", "1>5 2>7"),
    "an age on another clock": ("years,status,age at entry / 5,1,61 / 7,0,48", "5 7+"),
    "stset": ("studytime,died,_t0,_t,_d / 9,1,1,5,1 / 9,1,0,7,0", "1>5 7+"),
    "ADTTE": (ADTTE, "90 300+"),
    "one parameter": (TWO_PARAMETERS, "1 7+", {"where": {"PARAMCD": "PFS"}}),
    "a strength": ("Supplier,Breaking strength / a,5 / b,7 / a,6.5", "5 6.5 7"),
}

# The file, what it means, and the options of the choice that says so.
IN_DOUBT = {
    "blank modes": (
        "Hours,Mode / 5,Jam / 7, / 6,Leak",
        "5 6 7+",
        {"event": "Mode", "failed": ["Jam", "Leak"]},
    ),
    "numbered modes": (
        "Hours,Cause / 5,2 / 7,0 / 6,3",
        "5 6 7+",
        {"event": "Cause", "failed": [2, 3]},
    ),
    "a removal among modes": (
        "Hours,Mode / 5,Jam / 7,Preventive removal / 9,Censored",
        "5 7+ 9+",
        {"event": "Mode", "failed": ["Jam"]},
    ),
    "a car's suspension": (
        "Miles,Failure mode / 5,Brakes / 7,Suspension",
        "5 7",
        {"ignore": "Failure mode"},
    ),
    "remarks": ("Hours,Comment / 5, / 7,did not fail / 6,leak", "5 6 7+", {"censored": "Comment"}),
    "remarks in German": (
        "Hours,Bemerkung / 5,Riss / 7,noch in Betrieb",
        "5 7+",
        {"censored": "Bemerkung"},
    ),
    "an unknown language": (
        "Hours,Tila / 5,rikki / 6,rikki / 9,ehjä / 9,ehjä",
        "5 6 9 9",
        {"ignore": "Tila"},
    ),
    "one of several flags": ("days,a,b,c / 5,0,1,1 / 7,1,0,1 / 6,1,1,0", "5 6 7+", {"event": "b"}),
    "competing events": ("days,status / 5,1 / 7,0 / 6,2", "5 6 7+", {"failed": [1, 2]}),
    "a flag the other way round": (
        "Hours,Status / 5,0 / 9,1 / 9,1 / 9,1",
        "5 9+*3",
        {"censored": "Status"},
    ),
    "a flag of survival": ("os_months,overall_survival / 5,0 / 7,1", "5 7+", {"failed": 0}),
    "two endpoints": (ENDPOINTS, "19 36+ 30+", {"time": "os_months"}),
    "two parameters": (TWO_PARAMETERS, "90 300+", {"where": {"PARAMCD": "OS"}}),
    "two clocks": ("Miles,Days / 5,1 / 7,2", "5 7", {"time": "Miles"}),
    "an age or another number": (
        "age,edrel,dead / 3,5,1 / 4,7,0 / 2,9,0",
        "5 7+ 9+",
        {"time": "edrel"},
    ),
    "a short count": ("Hours,N / 5,1 / 7,2 / 9,3", "5 7*2 9*3", {"weight": "N"}),
    "a stage alone": ("Days,dead,N / 5,1,0 / 7,0,3 / 9,1,0", "5 7+ 9", {"ignore": "N"}),
    "a weight": ("Hours,Weight / 5,70 / 7,82", "5 7", {"ignore": "Weight"}),
    "a frequency": ("Cycles,Frequency / 5,10 / 7,10 / 9,10", "5 7 9", {"ignore": "Frequency"}),
    "a number": ("Hours,Status,Number / 5,F,2 / 7,S,9", "5*2 7+*9", {"weight": "Number"}),
    "deaths": ("Day,No. of deaths / 5,2 / 7,4", "5*2 7*4", {"weight": "No. of deaths"}),
    "a range": ("From,To / 2,3 / 3,5", "2-3 3-5", {"lower": "From", "upper": "To"}),
    "spells": (SPELLS, "4+ 4>9 7+", {"entry": "tstart", "time": "tstop", "subject": "id"}),
    "an empty upper end": ("Lower,Upper,Seen / 2,,3 / 7,,", "2-3 7+", {"upper": "Seen"}),
    "an age at entry": (
        "time,status,entry age / 500,1,61 / 700,0,48",
        "500 700+",
        {"ignore": "entry age"},
    ),
    "right truncation": (
        "Hours,TrunTime,TrunType / 5,9,Right / 7,9,Right",
        "5 7",
        {"cutoff": "TrunTime"},
    ),
    "mixed units": ("time,unit / 5,days / 7,weeks", "5", {"where": {"unit": "days"}}),
}
