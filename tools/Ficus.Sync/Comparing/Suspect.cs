using Ficus.Sync.Planning;

namespace Ficus.Sync.Comparing;

/// <summary>A row that looked different while writes went on, with its key as the side that has it spells it.</summary>
internal sealed record Suspect(Side FoundOn, object?[] Cells)
{
    /// <summary>That side has another row with the same key.</summary>
    public bool IsRepeat { get; init; }

    /// <returns>Null if that side could not hold such a key.</returns>
    public Key? KeyOn(Side side, TablePlan table)
    {
        try
        {
            return side == FoundOn ? table.From(side).KeyOf(Cells) : table.From(side).KeyOfTarget(Cells);
        }
        catch (RowException)
        {
            return null;
        }
    }
}
