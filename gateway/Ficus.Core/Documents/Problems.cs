using Ficus.Core.Text;

namespace Ficus.Core.Documents;

internal readonly record struct Place(int Line, int Column)
{
    public static readonly Place Start = new(1, 1);
}

internal sealed record Problem(int Line, int Column, string Message, bool IsWarning)
{
    public string Describe(string file) => $"{file}:{Line}:{Column}: {(IsWarning ? "warning" : "error")}: {Message}";
}

/// <summary>Collects everything wrong with a file, so that one run reports it all.</summary>
internal sealed class Problems
{
    private const int MaxProblems = 100;

    private readonly List<Problem> _found = [];

    public bool HasErrors { get; private set; }

    public IReadOnlyList<Problem> All => [.. _found.Distinct().OrderBy(problem => (problem.Line, problem.Column))];

    public void Error(Place place, string message)
    {
        if (!HasErrors || _found.Count < MaxProblems)
        {
            _found.Add(new(place.Line, place.Column, UserText.Printable(message), IsWarning: false));
        }

        HasErrors = true;
    }

    public void Warn(Place place, string message)
    {
        if (_found.Count < MaxProblems)
        {
            _found.Add(new(place.Line, place.Column, UserText.Printable(message), IsWarning: true));
        }
    }
}
