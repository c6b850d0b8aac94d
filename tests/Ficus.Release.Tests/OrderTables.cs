namespace Ficus.Release.Tests;

/// <summary>One side's tables of the fixtures' data set 'orders', as that side's application uses them.</summary>
internal sealed class OrderTables(
    Database database,
    string orders,
    string lines,
    string total,
    string cents,
    string note
)
{
    public static OrderTables OnLegacy(Site site) =>
        new(site.Legacy, "orders", "order_lines", "total", "CAST(round(total * 100) AS INTEGER)", "note");

    public static OrderTables OnService(Site site) =>
        new(site.Service, "purchases", "purchase_lines", "total_cents", "total_cents", "remark");

    /// <summary>The rows of both tables, spelt alike on both sides.</summary>
    public Task<List<string>> RowsAsync() =>
        database.RowsAsync(
            $"""
            SELECT 'order', id, reference, {cents}, {note} FROM {orders};
            SELECT 'line', order_id, sku, quantity FROM {lines};
            """
        );

    /// <summary>The references of the orders for which the application's own trigger has run.</summary>
    public Task<List<string>> EventsAsync() => database.RowsAsync("SELECT reference FROM events;");

    /// <summary>Adds an order with a generated key, and a line.</summary>
    public Task OrderAsync(string reference) =>
        database.RunAsync(
            $"""
            BEGIN;
            INSERT INTO {orders} (reference, {total}) VALUES ('{reference}', 12);
            INSERT INTO {lines} SELECT id, 'a', 1 FROM {orders} WHERE reference = '{reference}';
            COMMIT;
            """
        );

    // Not an insert, since on a copy a generated key would clash before the fence is reached.
    public async Task AssertFencedAsync()
    {
        Fence.AssertRefused(await database.TryAsync($"UPDATE {orders} SET {note} = 'past the fence';"));
        Fence.AssertRefused(await database.TryAsync($"DELETE FROM {lines};"));
    }
}
