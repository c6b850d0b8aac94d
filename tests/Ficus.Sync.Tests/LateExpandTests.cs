namespace Ficus.Sync.Tests;

/// <summary>After a cutover, expand makes legacy follow the service. None of these may cost legacy a value.</summary>
[Trait("Needs", "Setup")]
public sealed class LateExpandTests : IAsyncLifetime
{
    private const string Mapping = "t: { omit: [secret], where: id < 3 }";

    private Rig _rig = null!;

    public async Task InitializeAsync()
    {
        _rig = await Rig.StartAsync("Sqlite", "Sqlite");
        await _rig.Legacy.RunAsync(
            "CREATE TABLE t (id int PRIMARY KEY, v int, secret text); "
                + "INSERT INTO t VALUES (1, 1, 'a'), (2, 2, 'b'), (3, 3, 'c')"
        );
        await _rig.ExpandAsync(Mapping);
        await _rig.DoAsync(DataAction.Cutover);
    }

    public Task DisposeAsync() => _rig.DisposeAsync().AsTask();

    [Theory]
    [InlineData("ALTER TABLE t RENAME TO other", Mapping, "would empty legacy's t")]
    [InlineData("DROP TABLE t; CREATE TABLE t (id int PRIMARY KEY, v int)", Mapping, "would empty legacy's t")]
    [InlineData("SELECT 1", "t: { omit: [secret] }", "rows that stayed behind would be deleted")]
    [InlineData("ALTER TABLE t ADD secret text", "t: { where: id < 3 }", "t.secret was not synced at the cutover")]
    public async Task One_that_would_wipe_out_rows_or_values_is_refused(string onService, string mapping, string reason)
    {
        await _rig.Service.RunAsync(onService);
        _rig.Configure(mapping);

        Assert.Contains(reason, await _rig.TryAsync(DataAction.Expand), StringComparison.Ordinal);
        Assert.Equal(["1|1|a", "2|2|b", "3|3|c"], await _rig.Legacy.RowsAsync("SELECT * FROM t"));
    }

    [Fact]
    public async Task A_column_that_is_new_on_both_sides_is_synced_back()
    {
        await _rig.Legacy.RunAsync("ALTER TABLE t ADD extra int");
        await _rig.Service.RunAsync("ALTER TABLE t ADD extra int; UPDATE t SET extra = 7");

        await _rig.ExpandAsync(Mapping);

        Assert.Equal(["1|a|7", "2|b|7", "3|c|NULL"], await _rig.Legacy.RowsAsync("SELECT id, secret, extra FROM t"));
    }
}
