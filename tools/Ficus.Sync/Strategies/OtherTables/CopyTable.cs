using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Strategies.OtherTables;

/// <summary>The plain statements on one table of the copy. Rows and keys are spelled as the copy spells them.</summary>
internal sealed class CopyTable(Database database, Flow flow)
{
    private Table Table => flow.Target.Table;

    private Dialect Sql => database.Sql;

    public async Task UpsertAsync(IReadOnlyList<object?[]> rows)
    {
        await IdentityColumns.UpdateAsync(database, flow, rows);
        if (Dialect.HasUpdatableColumn(Table, flow.Target.Columns))
        {
            await UpdateAsync(flow.Target.Columns, rows);
        }

        await InsertMissingAsync(rows);
    }

    public Task InsertMissingAsync(IReadOnlyList<object?[]> rows) =>
        database.ForRowsAsync(Sql.InsertMissing(Table, flow.Target.Columns), rows, flow.Columns.Count);

    /// <summary>The columns start with the key.</summary>
    public Task UpdateAsync(IReadOnlyList<Column> columns, IReadOnlyList<object?[]> rows) =>
        database.ForRowsAsync(Sql.Update(Table, columns), rows, columns.Count);

    public Task DeleteAsync(IReadOnlyList<object?[]> keys) =>
        database.ForRowsAsync(Sql.Delete(Table, flow.TargetKey), keys, flow.KeyWidth);

    /// <inheritdoc cref="Dialect.Respell"/>
    public Task RespellAsync(object?[] key) =>
        database.ForRowsAsync(Sql.Respell(Table, flow.TargetKey), [key], flow.KeyWidth);

    public Task<List<object?[]>> ReadAsync(IReadOnlyList<Column> columns, IReadOnlyList<object?[]> keys) =>
        database.ReadMatchingAsync(new(Table, columns), flow.TargetKey, keys);

    /// <summary>Gives one column the same value in all these rows.</summary>
    public async Task SetAsync(IEnumerable<object?[]> keys, Column column, object? value)
    {
        List<Column> columns = [.. flow.TargetKey, column];
        List<object?[]> rows = [.. keys.Select(key => (object?[])[.. key[..flow.KeyWidth], value])];
        if (!column.RefusesUpdates)
        {
            await UpdateAsync(columns, rows);
            return;
        }

        foreach (var row in rows)
        {
            await database.TrySetIdentityAsync(Table, columns, row);
        }
    }
}
