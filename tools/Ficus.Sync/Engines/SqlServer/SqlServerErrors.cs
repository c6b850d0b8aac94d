using Microsoft.Data.SqlClient;

namespace Ficus.Sync.Engines.SqlServer;

/// <summary>What the server's error numbers mean for sync.</summary>
internal static class SqlServerErrors
{
    private const int Timeout = -2;
    private const int Deadlock = 1205;
    private const int LockTimeout = 1222;
    private const int SnapshotUpdateConflict = 3960;
    private const int SnapshotSchemaConflict = 3961;

    // From this class up, the connection is gone.
    private const int FatalClass = 20;

    private const int ConstraintConflict = 547;
    private const int FirstXmlError = 9400;
    private const int LastXmlError = 9465;

    // NULL in a required column, a foreign key or a CHECK, two kinds of duplicate key, and an index entry too long.
    private static readonly int[] BrokenConstraints = [515, ConstraintConflict, 2601, 2627, 1946];

    // Overflows, failed conversions and truncations.
    private static readonly int[] BadValues = [220, 232, 241, 242, 245, 2628, 8114, 8115, 8152, 8169];

    public static bool IsTransient(Exception error) =>
        error
            is SqlException { Number: Timeout or Deadlock or LockTimeout }
                or SqlException { Number: SnapshotUpdateConflict or SnapshotSchemaConflict }
                or SqlException { Class: >= FatalClass };

    public static bool IsRejection(Exception error)
    {
        if (error is not SqlException { Number: var number })
        {
            return false;
        }

        var isBadXml = number is >= FirstXmlError and <= LastXmlError;
        return BrokenConstraints.Contains(number) || BadValues.Contains(number) || isBadXml;
    }

    /// <summary>The same number stands for a broken CHECK, which the backfill's second pass then parks.</summary>
    public static bool IsMissingParent(Exception error) => error is SqlException { Number: ConstraintConflict };
}
