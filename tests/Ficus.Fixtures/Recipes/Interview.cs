using Ficus.Fixtures.Answers;

namespace Ficus.Fixtures.Recipes;

/// <summary>The questions whose answers show what a recipe has stored.</summary>
internal sealed class Interview
{
    private readonly Dictionary<string, string[]> _varying = [];

    public List<Question> Questions { get; } = [];

    /// <summary>For a gateway that starts from its snapshot.</summary>
    public List<Question> OfflineQuestions { get; } = [];

    /// <summary>Adds a question, with the fields of its answer that differ each time it is asked.</summary>
    public void Ask(string ask, params string[] varying)
    {
        Questions.Add(new(ask));
        _varying[ask] = varying;
    }

    public string[] VaryingIn(Question question) => _varying.GetValueOrDefault(question.Ask, []);
}
