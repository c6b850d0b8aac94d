namespace Ficus.Sync.Engines.SqlServer;

internal sealed class SqlServerTypes : TypeSystem
{
    private const int FirstDateTimeYear = 1753;

    public SqlServerTypes()
    {
        PrintsFloatsInFull = true;
        NormalizesSpelling = true;
        TreatsNullsAsDuplicates = true;
    }

    public override DateTime? NearestTime(DateTime time, Column column) =>
        column.Type switch
        {
            "smalldatetime" => RoundTime(time, column, TimeSpan.TicksPerMinute),
            "datetime" when time.Year < FirstDateTimeYear => null,
            "datetime" => NearestDateTime(time),
            _ => base.NearestTime(time, column),
        };

    /// <summary>A datetime counts three-hundredths of a second, and shows them as .000, .003 and .007.</summary>
    private static DateTime NearestDateTime(DateTime time)
    {
        const decimal TicksPerUnit = TimeSpan.TicksPerSecond / 300m;
        var stored = Math.Round(time.Ticks / TicksPerUnit, MidpointRounding.AwayFromZero) * TicksPerUnit;
        var shown = Math.Round(stored / TimeSpan.TicksPerMillisecond) * TimeSpan.TicksPerMillisecond;

        // The last moment of the year 9999 is rounded down, to .997.
        if (shown > DateTime.MaxValue.Ticks)
        {
            shown -= 3 * TimeSpan.TicksPerMillisecond;
        }

        return new((long)shown);
    }
}
