using Ficus.Sync.Sessions;
using Ficus.Sync.Strategies.OtherTables;
using Ficus.Sync.Strategies.SideBySide;

namespace Ficus.Sync.Strategies;

internal static class MoveStrategies
{
    /// <summary>The one place in sync that asks how a data set moves.</summary>
    public static IMoveStrategy For(DataSetConfig set) => set.IsInPlace ? new ColumnStrategy() : new TableStrategy();
}
