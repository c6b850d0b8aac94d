using Ficus.Core.Stages;

namespace Ficus.Cli;

/// <summary>Scripts depend on these numbers.</summary>
internal enum ExitCode
{
    Done = 0,
    Differences = 1,
    BadUsage = 2,
    Refused = 3,
    Unreachable = 4,
}

/// <summary>Ends a command with a message for the user and an exit code.</summary>
internal sealed class CommandException(ExitCode code, string message, IReadOnlyList<Obstacle>? obstacles = null)
    : Exception(message)
{
    public ExitCode Code { get; } = code;

    public IReadOnlyList<Obstacle> Obstacles { get; } = obstacles ?? [];
}
