using Ficus.Core.Stages;

namespace Ficus.Cli.Output;

/// <summary>Ends a command with a message for the user and an exit code.</summary>
internal sealed class CommandException(ExitCode code, string message, IReadOnlyList<Obstacle>? obstacles = null)
    : Exception(message)
{
    public ExitCode Code { get; } = code;

    public IReadOnlyList<Obstacle> Obstacles { get; } = obstacles ?? [];
}
