using System.Data.Common;

namespace Ficus.Sync.Tests.Invisibility;

/// <summary>The application and the worker take turns in one server session.</summary>
[Trait("Needs", "Setup")]
public sealed class PoolerTests
{
    private const string SessionState = """
        SELECT name, setting FROM pg_settings WHERE source <> 'default';
        SELECT 'worker', coalesce(current_setting('ficus.worker', true), '');
        SELECT 'prepared', count(*) FROM pg_prepared_statements;
        SELECT 'cursors', count(*) FROM pg_cursors;
        SELECT 'locks', count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid();
        SELECT 'temporary', pg_my_temp_schema();
        SELECT 'session', pg_backend_pid()
        """;

    [Fact]
    public async Task The_whole_move_works_through_pgbouncer_and_leaves_nothing_in_the_shared_session()
    {
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        await rig.Legacy.RunAsync(
            "CREATE TABLE items (id serial PRIMARY KEY, v int); INSERT INTO items (v) SELECT generate_series(1, 900)"
        );
        await using var pooler = await PgBouncer.StartAsync(rig.Legacy);
        rig.Legacy = pooler.InFrontOf(rig.Legacy);
        rig.Service = pooler.InFrontOf(rig.Service);
        var legacyBefore = await StateAsync(rig.Legacy);
        var serviceBefore = await StateAsync(rig.Service);

        await rig.PlanAsync("items: {}");
        Assert.Empty((await StateAsync(rig.Legacy)).Except(legacyBefore));

        await rig.ExpandAsync("items: {}", "backfill: { chunk: 200 }");
        await rig.Legacy.RunAsync("UPDATE items SET v = -v WHERE id < 9");
        await rig.AssertSameAsync("SELECT * FROM items");
        await rig.DoAsync(DataAction.Cutover);
        var fenced = await Assert.ThrowsAnyAsync<DbException>(() => rig.Legacy.RunAsync("DELETE FROM items"));
        var noLastValue = await Assert.ThrowsAnyAsync<DbException>(() => rig.Service.RunAsync("SELECT lastval()"));
        await rig.Service.RunAsync("INSERT INTO items (v) VALUES (0)");
        await rig.DoAsync(DataAction.Rollback);

        Assert.Contains("Ficus: items is read-only", fenced.Message, StringComparison.Ordinal);
        Assert.Contains("not yet defined", noLastValue.Message, StringComparison.Ordinal);
        Assert.Empty((await StateAsync(rig.Legacy)).Except(legacyBefore));
        Assert.Empty((await StateAsync(rig.Service)).Except(serviceBefore));
        Assert.Equal(["901"], await rig.Legacy.AskClientAsync("SELECT id FROM items WHERE v = 0"));
    }

    private static async Task<List<string>> StateAsync(TestDatabase database)
    {
        // PgBouncer leaves a client that gives no name with the last one that it was given.
        Assert.DoesNotContain("ficus-sync", await database.RowsAsync("SHOW application_name"));
        return await database.AskClientAsync(SessionState);
    }
}
