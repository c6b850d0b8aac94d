namespace Ficus.Sync.Engines;

/// <summary>A new column kept in step with an old one of the same table, or the other way round.</summary>
/// <param name="Column">The column that is set.</param>
/// <param name="Expression">SQL over the row.</param>
/// <param name="Inputs">The columns that the expression reads.</param>
internal sealed record Assignment(Column Column, string Expression, IReadOnlyList<string> Inputs);

/// <summary>The SQL with which one engine captures changes and fences tables. Every script can be run again.</summary>
internal abstract class Capture(Dialect sql)
{
    protected Dialect Sql { get; } = sql;

    /// <summary>
    /// What the state table's 'epoch' holds. Format 1 workers keep their fencing token there, so to them the lease is
    /// always lost, and they leave the set to a newer worker.
    /// </summary>
    protected static long EpochThatShutsOutFormat1 => long.MaxValue;

    /// <summary>The state table's columns of JSON text in format 1.</summary>
    private static string[] Format1Text => ["role", "memo", "muted", "paired", "notes"];

    protected virtual string TextType => "text";

    /// <summary>One row, whose columns docs/architecture.md lists.</summary>
    public string State(Installation at) => Sql.Name(at.Schema, at.StateName);

    public string Log(Installation at) => Sql.Name(at.Schema, at.LogName);

    public virtual IEnumerable<string> CreateState(Installation at) =>
        [$"CREATE TABLE IF NOT EXISTS {State(at)} ({StateColumns()})", SeedState(at)];

    /// <summary>The quick part of an upgrade from format 1, which may hold up writers for a moment.</summary>
    public virtual IEnumerable<string> StartUpgrade(Installation at, bool hasLog) =>
        [
            .. Format2Columns().Select(column => $"ALTER TABLE {State(at)} ADD {column}"),
            $"UPDATE {State(at)} SET lease = epoch, epoch = {EpochThatShutsOutFormat1}",
        ];

    /// <summary>The part that takes time in proportion to the log, and holds up nobody.</summary>
    public virtual IEnumerable<string> FinishUpgrade(Installation at, bool hasLog) => [];

    /// <summary>
    /// Rows of (table's number, part, value), where a value changes whenever rows may have changed uncaptured.
    /// <see cref="Engines.Fingerprint"/> names the parts.
    /// </summary>
    public abstract string SelectFingerprint(Installation at);

    /// <summary>Run in a transaction before its DDL. It may wait long, but only in a way that holds up no reader or writer.</summary>
    public virtual IEnumerable<string> MakeWay(Installation at) => [];

    /// <summary>Takes all the locks that switching triggers needs, or none.</summary>
    public virtual IEnumerable<string> LockOutWriters(Installation at) => [];

    public abstract IEnumerable<string> Install(Installation at);

    /// <summary>Waits for transactions that have written to the tables, then switches capture and fence.</summary>
    public abstract IEnumerable<string> SetRole(Installation at, Role role);

    /// <summary>What <see cref="Catalog.Triggers"/> must list for a table in this role.</summary>
    public abstract IEnumerable<string> Hooks(Installation at, int index, Role role);

    public abstract IEnumerable<string> Uninstall(Installation at, bool keepFence);

    /// <summary>Null where the worker's writes fire no triggers anyway.</summary>
    public abstract string? SetTrigger(Table table, string trigger, bool isOn);

    /// <summary>A query that gives a row if the trigger exists, enabled or not.</summary>
    public abstract string FindTrigger(Table table, string trigger);

    /// <summary>
    /// Triggers that keep new columns in step with old ones. A writer's own value always stands: a new column follows
    /// only if the writer left it alone, and an old one only if the writer changed a new one to something else.
    /// </summary>
    public abstract IEnumerable<string> Pair(
        Installation at,
        int index,
        IReadOnlyList<Assignment> forward,
        IReadOnlyList<Assignment> back
    );

    public abstract IEnumerable<string> Unpair(Installation at, int index);

    /// <summary>The oldest visible entries: handle, table, key. A truncated table has one entry with no key.</summary>
    public string ReadLog(Installation at, int limit) =>
        Sql.Limit($"SELECT {LogHandle}, tbl, {KeyList(at.KeyWidth)} FROM {Log(at)} ORDER BY id", limit);

    /// <summary>What tells one entry of the log from every other.</summary>
    protected virtual string LogHandle => "id";

    protected static string KeyList(int width) =>
        string.Join(", ", Enumerable.Range(0, width).Select(index => $"k{index}"));

    protected virtual string StateColumns() =>
        string.Join(
            ", ",
            ["epoch bigint NOT NULL", .. Format1Text.Select(name => $"{name} {TextType}"), .. Format2Columns()]
        );

    protected string SeedState(Installation at) =>
        $"INSERT INTO {State(at)} (epoch, format) SELECT {EpochThatShutsOutFormat1}, {Doubts.CurrentFormat} "
        + $"WHERE NOT EXISTS (SELECT 1 FROM {State(at)})";

    private string[] Format2Columns() =>
        [
            "format int NOT NULL DEFAULT 1",
            "lease bigint NOT NULL DEFAULT 0",
            "revision bigint NOT NULL DEFAULT 0",
            "peer_revision bigint NOT NULL DEFAULT 0",
            $"fingerprint {TextType}",
        ];
}
