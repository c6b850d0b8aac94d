namespace Ficus.Sync.Engines.Postgres;

/// <summary>
/// What 'plan' tells of one PostgreSQL database: where Ficus cannot be invisible, and what it cannot see.
/// </summary>
internal static class PostgresCaveats
{
    private const string Publications = """
        SELECT format(
          'the publication %I takes all tables, and so Ficus''s own (%s_...). A subscriber that lacks them stops '
            || 'at their first change, so create them there first, or publish tables by name.',
          pubname, @p0)
        FROM pg_publication WHERE puballtables ORDER BY pubname
        """;

    // Such as Hibernate's, which the application calls itself. Takes the tables' schemas, and the sequences that are
    // known.
    private const string LooseSequences = """
        SELECT format(
          'nothing ties these sequences to a column: %s. If one numbers rows of the set, advance it yourself '
            || 'before this side takes over, or tie it with ALTER SEQUENCE ... OWNED BY.',
          string_agg(c.oid::regclass::text, ', ' ORDER BY relname))
        FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE relkind = 'S' AND nspname = ANY (@p0::text[]) AND c.oid::regclass::text <> ALL (@p1::text[])
          AND NOT EXISTS (
            SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype IN ('a', 'i', 'e'))
          AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_attrdef'::regclass AND refobjid = c.oid)
        HAVING count(*) > 0
        """;

    private const string Unlogged = """
        SELECT format('%s is unlogged. A crash empties it, and the copy then follows.', relname)
        FROM pg_class WHERE oid = @p0::regclass AND relpersistence = 'u'
        """;

    private const string LargeObjects = """
        SELECT format(
          '%s.%s may refer to large objects, which are neither copied nor verified.', attrelid::regclass, attname)
        FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
        WHERE attrelid = @p0::regclass AND attnum > 0 AND 'oid'::regtype IN (t.oid, typbasetype)
        """;

    private const string PartitionsAndTheFence = """
        SELECT format(
          '%s is partitioned. Truncating, attaching or detaching a partition passes the fence, and voids the '
            || 'last verify; so does adding one.',
          relname)
        FROM pg_class WHERE oid = @p0::regclass AND relkind = 'p'
        """;

    private const string TriggersThatStayOn = """
        SELECT format(
          'the trigger %I of %s cannot be switched off, so it also runs on copied rows.', tgname, tgrelid::regclass)
        FROM pg_trigger
        WHERE tgrelid IN (SELECT @p0::regclass UNION SELECT relid FROM pg_partition_tree(@p0::regclass))
          AND NOT tgisinternal AND tgparentid = 0 AND tgname !~ '^ficus_'
          AND (tgenabled = 'A' OR tgenabled = 'O' AND tgrelid <> @p0::regclass)
        """;

    // Which sequence a function draws from cannot be told from its text. Users' objects have ids from 16384 up.
    private const string HiddenSequences = """
        SELECT DISTINCT format(
          'the function %s fills rows of %s and calls nextval. Ficus cannot tell which sequence that is, '
            || 'so advance it yourself before this side takes over.',
          p.oid::regproc, @p0::regclass)
        FROM pg_proc p
        WHERE p.oid >= 16384 AND p.prokind = 'f' AND p.oid IN (
            SELECT tgfoid FROM pg_trigger WHERE tgrelid = @p0::regclass AND NOT tgisinternal
            UNION SELECT refobjid FROM pg_depend JOIN pg_attrdef d ON d.oid = objid
            WHERE classid = 'pg_attrdef'::regclass AND refclassid = 'pg_proc'::regclass AND adrelid = @p0::regclass)
          AND CASE p.prokind WHEN 'f' THEN pg_get_functiondef(p.oid) ~* 'nextval' END
        """;

    // Takes a table's quoted name, and the columns whose sequences are known.
    private const string UnresolvedSequences = """
        SELECT format(
          'the default of %s.%s calls nextval with a name that Ficus cannot resolve, so advance that sequence '
            || 'yourself before this side takes over.',
          adrelid::regclass, attname)
        FROM pg_attrdef JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum
        WHERE adrelid = @p0::regclass AND attname <> ALL (@p1::text[]) AND pg_get_expr(adbin, adrelid) ~ 'nextval\('
        """;

    /// <summary>Each takes a table's quoted name.</summary>
    private static readonly string[] TableQueries =
    [
        Unlogged,
        LargeObjects,
        PartitionsAndTheFence,
        TriggersThatStayOn,
        HiddenSequences,
    ];

    public static async Task<List<string>> FindPublicationsAsync(Database database, Installation installation) =>
        Sentences(await database.QueryAsync(Publications, installation.Prefix));

    public static async Task<List<string>> FindForTablesAsync(Database database, Installation installation)
    {
        List<Table> tables = [.. installation.Tables.Select(entry => entry.Table)];
        var schemas = tables.Select(table => table.Schema).ToArray();
        var known = tables.SelectMany(table => table.Columns).SelectMany(column => column.Sequences).ToArray();
        var rows = await database.QueryAsync(LooseSequences, schemas, known);
        foreach (var table in tables)
        {
            var name = database.Sql.Name(table);
            var isYetToBeCreated = await database.ScalarAsync("SELECT to_regclass(@p0)", name) is null;
            if (isYetToBeCreated)
            {
                continue;
            }

            foreach (var query in TableQueries)
            {
                rows.AddRange(await database.QueryAsync(query, name));
            }

            string[] resolved =
            [
                .. table.Columns.Where(column => column.Sequences.Count > 0).Select(column => column.Name),
            ];
            rows.AddRange(await database.QueryAsync(UnresolvedSequences, name, resolved));
        }

        return Sentences(rows);
    }

    private static List<string> Sentences(List<object?[]> rows) => rows.ConvertAll(row => (string)row[0]!);
}
