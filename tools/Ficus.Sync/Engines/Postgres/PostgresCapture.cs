namespace Ficus.Sync.Engines.Postgres;

/// <summary>
/// Triggers write each changed key to a log. They are enabled and disabled rather than told by a row, because DDL
/// waits for open writers and is seen at once even by a transaction with an older snapshot.
/// </summary>
internal sealed class PostgresCapture(Dialect sql) : Capture(sql), ITableByTableCapture
{
    public const string WorkerSetting = "ficus.worker";
    public const string LockTimeout = "200ms";

    private const string NotTheWorker = $"current_setting('{WorkerSetting}', true) IS DISTINCT FROM 'on'";

    // A publication of all tables needs one.
    private const string StateKey = "id smallint PRIMARY KEY DEFAULT 1";

    // An entry's id only orders it, and may be another's too.
    protected override string LogHandle => "ctid";

    // Autovacuum gives way only to someone who has waited for deadlock_timeout, a second, which the short time-out never does.
    public override IEnumerable<string> MakeWay(Installation at)
    {
        if (!at.Tables.Any())
        {
            return [];
        }

        return
        [
            "SET LOCAL lock_timeout = '5s'",
            $"LOCK TABLE {string.Join(", ", at.Tables.Select(entry => Sql.Name(entry.Table)))} IN SHARE UPDATE EXCLUSIVE MODE",
            $"SET LOCAL lock_timeout = '{LockTimeout}'",
        ];
    }

    // In one statement with one limit, below deadlock_timeout. Were the tables locked in turn, the waits could add up
    // until a writer that holds one and wants another is picked as a deadlock's victim.
    public override IEnumerable<string> LockOutWriters(Installation at)
    {
        if (!at.Tables.Any())
        {
            return [];
        }

        return
        [
            "SET LOCAL statement_timeout = '800ms'",
            $"LOCK TABLE {string.Join(", ", at.Tables.Select(entry => Sql.Name(entry.Table)))} IN SHARE ROW EXCLUSIVE MODE",
            "SET LOCAL statement_timeout = 0",
        ];
    }

    public override IEnumerable<string> CreateState(Installation at) =>
        [.. base.CreateState(at), PostgresLog.GrantToReaders(State(at), Sql, at)];

    // The key comes first: under a publication, a table without one takes no update.
    public override IEnumerable<string> StartUpgrade(Installation at, bool hasLog) =>
        [
            $"ALTER TABLE {State(at)} ADD {StateKey}",
            .. base.StartUpgrade(at, hasLog),
            PostgresLog.GrantToReaders(State(at), Sql, at),
            .. hasLog ? PostgresLog.SetFormat1Aside(Sql, at) : [],
        ];

    public override IEnumerable<string> FinishUpgrade(Installation at, bool hasLog) =>
        hasLog ? PostgresLog.TakeOverFormat1(Sql, at) : [];

    public override string SelectFingerprint(Installation at) => PostgresCatalog.Fingerprint(Sql, at);

    public override IEnumerable<string> Install(Installation at) =>
        [.. InstallShared(at), .. at.Tables.SelectMany(entry => InstallOn(at, entry.Index, entry.Table))];

    public IEnumerable<string> InstallShared(Installation at) =>
        [.. PostgresLog.Create(Sql, at), Fence(at, Role.Owner)];

    public IEnumerable<string> CaptureTable(Installation at, int index) =>
        [.. MakeWay(at.Only(index)), .. InstallOn(at, index, at.Slots[index]!), Switch(at, index, Role.Owner)];

    public IEnumerable<string> ReleaseTable(Installation at, int index)
    {
        var triggers = Hooks(at, index, Role.Owner).Concat(Hooks(at, index, Role.Copy));
        var table = Sql.Name(at.Slots[index]!);
        return
        [
            .. MakeWay(at.Only(index)),
            .. triggers.Select(trigger => $"DROP TRIGGER IF EXISTS {trigger} ON {table}"),
        ];
    }

    public override IEnumerable<string> SetRole(Installation at, Role role) =>
        [.. at.Tables.Select(entry => Switch(at, entry.Index, role)), Fence(at, role)];

    public override IEnumerable<string> Hooks(Installation at, int index, Role role) =>
        role == Role.Owner
            ? [$"{at.Prefix}_capture", $"{at.Prefix}_capture_all"]
            : [$"{at.Prefix}_fence", $"{at.Prefix}_fence_all"];

    // Dropping a function takes its triggers with it, even from a table that has since been renamed.
    public override IEnumerable<string> Uninstall(Installation at, bool keepFence) =>
        [
            $"SET LOCAL lock_timeout = '5s'; DROP TABLE IF EXISTS {State(at)}; DO "
                + PostgresDialect.DollarQuoted(
                    $"BEGIN IF to_regclass({Dialect.Literal(Log(at))}) IS NOT NULL THEN LOCK {Log(at)} IN SHARE UPDATE EXCLUSIVE MODE; END IF; END"
                ),
            $"SET LOCAL lock_timeout = '{LockTimeout}'",
            .. at.Slots.Select((_, index) => DropFunction(at, $"capture_{index}")),
            .. keepFence ? [] : new[] { DropFunction(at, "fence") },
            $"DROP TABLE IF EXISTS {Log(at)}",
        ];

    public override string SetTrigger(Table table, string trigger, bool isOn) =>
        $"ALTER TABLE {Sql.Name(table)} {(isOn ? "ENABLE" : "DISABLE")} TRIGGER {Sql.Quote(trigger)}";

    public override string FindTrigger(Table table, string trigger) =>
        $"SELECT 1 FROM pg_trigger WHERE tgrelid = {Dialect.Literal(Sql.Name(table))}::regclass AND tgname = {Dialect.Literal(trigger)}";

    public override IEnumerable<string> Pair(
        Installation at,
        int index,
        IReadOnlyList<Assignment> forward,
        IReadOnlyList<Assignment> back
    )
    {
        var table = at.Slots[index]!;
        string Of(Assignment assignment, string row) =>
            $"(SELECT ({assignment.Expression})::{assignment.Column.Type} FROM (SELECT {row}.*) AS {Sql.Quote(table.Name)})";

        // json, xml and point have no equality, and citext's overlooks a change of letter case.
        string Differs(Column column, string other)
        {
            if (column.Kind is Kind.Other or Kind.Text)
            {
                return $"NEW.{Sql.Quote(column.Name)}::text IS DISTINCT FROM {other}::text COLLATE \"C\"";
            }

            return $"NEW.{Sql.Quote(column.Name)} IS DISTINCT FROM {other}";
        }
        string Changed(Assignment assignment) => Differs(assignment.Column, $"OLD.{Sql.Quote(assignment.Column.Name)}");

        // A value that does not convert must not fail the monolith's write. It leaves NULL, which verify reports.
        var steps = forward
            .Index()
            .Select(entry =>
                $"""
                      BEGIN
                        IF {Changed(entry.Item)} THEN own[{entry.Index}] := {Differs(
                        entry.Item.Column,
                        Of(entry.Item, "NEW")
                    )};
                        ELSIF TG_OP = 'INSERT' OR ROW({Inputs(entry.Item, "NEW")})::text <> ROW({Inputs(
                        entry.Item,
                        "OLD"
                    )})::text THEN NEW.{Sql.Quote(entry.Item.Column.Name)} := {Of(entry.Item, "NEW")};
                        END IF;
                      EXCEPTION WHEN data_exception OR plpgsql_error OR integrity_constraint_violation THEN
                        IF {Changed(entry.Item)} THEN own[{entry.Index}] := true; ELSE NEW.{Sql.Quote(
                        entry.Item.Column.Name
                    )} := NULL; END IF;
                      END;
                    """
            )
            .Concat(
                back.Select(old =>
                    $"  IF {string.Join(" OR ", forward.Index().Where(entry => old.Inputs.Contains(entry.Item.Column.Name)).Select(entry => $"own[{entry.Index}]").DefaultIfEmpty("false"))} "
                    + $"THEN NEW.{Sql.Quote(old.Column.Name)} := {Of(old, "NEW")}; END IF;"
                )
            );
        return
        [
            Function(
                at,
                $"pair_{index}",
                " SET search_path FROM CURRENT",
                $"#variable_conflict use_column\nDECLARE own boolean[];\nBEGIN\n{string.Join('\n', steps)}\n  RETURN NEW;\n"
                    + "EXCEPTION WHEN undefined_column THEN RETURN NEW;\nEND"
            ),
            Trigger(at, table, $"pair_{index}", "BEFORE INSERT OR UPDATE", "FOR EACH ROW", $"pair_{index}"),
        ];
    }

    public override IEnumerable<string> Unpair(Installation at, int index) => [DropFunction(at, $"pair_{index}")];

    protected override string StateColumns() => $"{base.StateColumns()}, {StateKey}";

    // ALWAYS, so that a restore or a replication tool, which turns ordinary triggers off, is captured and fenced too.
    private string Switch(Installation at, int index, Role role)
    {
        var on = Hooks(at, index, role).Select(trigger => $"ENABLE ALWAYS TRIGGER {trigger}");
        var off = Hooks(at, index, role == Role.Owner ? Role.Copy : Role.Owner)
            .Select(trigger => $"DISABLE TRIGGER {trigger}");
        return $"ALTER TABLE {Sql.Name(at.Slots[index]!)} {string.Join(", ", on.Concat(off))}";
    }

    // On the owner it does nothing, since ENABLE TRIGGER ALL, which Rails and pg_restore run, switches its triggers on too.
    private string Fence(Installation at, Role role) =>
        Function(
            at,
            "fence",
            "",
            role == Role.Owner
                ? "BEGIN RETURN NULL; END"
                : "BEGIN RAISE EXCEPTION USING ERRCODE = 'read_only_sql_transaction', MESSAGE = TG_ARGV[0]; END"
        );

    private IEnumerable<string> InstallOn(Installation at, int index, Table table)
    {
        var message = Dialect.Literal(at.FenceMessage(table));
        return
        [
            Function(at, $"capture_{index}", CaptureFunction.Options(table), CaptureFunction.Body(Sql, at, index)),
            Trigger(at, table, "capture", "AFTER INSERT OR UPDATE OR DELETE", "FOR EACH ROW", $"capture_{index}"),
            Trigger(at, table, "capture_all", "AFTER TRUNCATE", "FOR EACH STATEMENT", $"capture_{index}"),
            // AFTER, because a BEFORE trigger would take COPY off its fast path.
            Trigger(
                at,
                table,
                "fence",
                "AFTER INSERT OR UPDATE OR DELETE",
                $"FOR EACH ROW WHEN ({NotTheWorker})",
                "fence",
                message
            ),
            Trigger(at, table, "fence_all", "BEFORE TRUNCATE", "FOR EACH STATEMENT", "fence", message),
        ];
    }

    private string Inputs(Assignment assignment, string row) =>
        string.Join(", ", assignment.Inputs.Select(input => $"{row}.{Sql.Quote(input)}"));

    private string Function(Installation at, string name, string options, string body) =>
        $"CREATE OR REPLACE FUNCTION {Sql.Name(at.Schema, $"{at.Prefix}_{name}")}() RETURNS trigger LANGUAGE plpgsql{options} AS "
        + PostgresDialect.DollarQuoted(body);

    private string DropFunction(Installation at, string name) =>
        $"DROP FUNCTION IF EXISTS {Sql.Name(at.Schema, $"{at.Prefix}_{name}")}() CASCADE";

    private string Trigger(
        Installation at,
        Table table,
        string name,
        string when,
        string each,
        string function,
        string argument = ""
    ) =>
        $"CREATE OR REPLACE TRIGGER {at.Prefix}_{name} {when} ON {Sql.Name(table)} {each} EXECUTE FUNCTION {Sql.Name(at.Schema, $"{at.Prefix}_{function}")}({argument})";
}
