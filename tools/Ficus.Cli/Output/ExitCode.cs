namespace Ficus.Cli.Output;

/// <summary>Scripts depend on these numbers.</summary>
internal enum ExitCode
{
    Done = 0,
    Differences = 1,
    BadUsage = 2,
    Refused = 3,
    Unreachable = 4,
}
