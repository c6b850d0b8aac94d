using Ficus.Core.Configuration;
using static Ficus.Release.Tests.Configuration.Meaning;

namespace Ficus.Release.Tests.Configuration;

internal static class DataKeys
{
    public static IEnumerable<Meaning> All => [.. Set, .. Table];

    private static Section<DataSetConfig> Set =>
        new("data.orders.", file => file.Data.Single())
        {
            { "from.provider", set => set.From.Provider, DatabaseProvider.SqlServer },
            { "from.connection", set => set.From.Connection, "Server=127.0.0.1;Database=shop" },
            { "to.provider", set => set.To.Provider, DatabaseProvider.Sqlite },
            { "to.connection", set => set.To.Connection, "Data Source=orders.db", "Data Source=shop.db" },
            { "backfill.chunk", set => set.Chunk, 2000, 1_000_000 },
            { "backfill.rowsPerSecond", set => set.RowsPerSecond, 750, None },
            { "maxLag", set => set.MaxLag, "8s", "5s" },
            { "stickyClients", set => set.HasStickyClients, true, false },
            { "cutover.timeout", set => set.CutoverTimeout, "12s", "5s" },
            { "gates.verifyAge", set => set.VerifyAge, "6h", "1d" },
            { "gates.coolingOff", set => set.CoolingOff, "3d", "7d" },
        };

    private static Section<TableConfig> Table =>
        new("data.orders.tables.Orders.", file => file.Data[0].Tables.Single())
        {
            { "to", table => table.Target, "purchases", "Orders" },
            { "columns", table => table.Columns, "[OrdID, id]", None },
            { "omit", table => table.Omit, "Fax", None },
            { "where", table => table.Where, "Year >= 2020", None },
            { "compute", table => table.Compute, "[cents, Total * 100]", None },
            { "reverse", table => table.Reverse, "[Total, cents / 100.0]", None },
            { "types", table => table.Types, "[cents, bigint]", None },
            { "convert.Weight", table => table.Convert["Weight"], new ConvertRules(Round: true) },
            { "convert.Note", table => table.Convert["Note"], new ConvertRules(Truncate: true, StripNul: true) },
            { "convert.Placed", table => table.Convert["Placed"].Zone, "UTC" },
            { "convert.Due", table => table.Convert["Due"].Zone, "Europe/Paris" },
        };
}
