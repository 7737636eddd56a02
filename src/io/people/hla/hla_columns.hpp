#pragma once

#include <array>
#include <memory>
#include <string_view>
#include <vector>

#include "io/people/hla/antibody_codes.hpp"
#include "io/people/hla/antibody_columns.hpp"
#include "io/people/hla/typing_columns.hpp"

namespace ktm::io {

// All that the files of one match run or replay say of HLA: the typings, the antibodies, and the
// CPRA that follows from them. Call its functions in their order. They throw UserError.
class HlaColumns {
 public:
  // Candidates with unacceptable antigens gain the trait `cpra`, if the `expressions` read it.
  HlaColumns(const std::vector<const PeopleFile*>& candidates, const Table* antibodies,
             std::string_view expressions, const Purposes& purposes, Model& model);
  HlaColumns(const HlaColumns&) = delete;
  HlaColumns(HlaColumns&&) = delete;
  HlaColumns& operator=(const HlaColumns&) = delete;
  HlaColumns& operator=(HlaColumns&&) = delete;
  ~HlaColumns() = default;

  // At which of A, B and DR a donor's typing decides who is excluded.
  std::array<bool, locus_count> antibody_loci() const { return antibodies_.loci(); }

  // Takes the CPRA off the needs of a file of candidates whose antibodies may give it. Call it for
  // each file, with those of candidates first and in their order.
  void add_file(const PeopleFile& file, Needs& needs);

  // Reads the typings, and adds their antigens to the model.
  void read(const InputSet& inputs, Notes& notes);

  void fill(std::size_t file, std::vector<Draft<Candidate>>& candidates, Notes& notes);
  // Without a file of donors, they are none.
  void fill(std::vector<Draft<Donor>>& donors, Notes& notes);

 private:
  struct Source {
    const PeopleFile* file = nullptr;
    Needs needs;  // as they were at first
    bool works_out_cpra = false;
  };

  void require_drawn_loci(const InputSet& inputs) const;
  void note_own_antibodies(std::size_t file, Notes& notes) const;
  void work_out_cpra(const Source& source, std::vector<Draft<Candidate>>& candidates,
                     Notes& notes) const;
  void note_drawn_donors(Notes& notes) const;
  void note_untyped_donors(const TypingColumns& donors, Notes& notes) const;
  template <typename Person>
  void note_drawn_loci(const PeopleFile& file, const std::vector<Draft<Person>>& people,
                       Notes& notes) const;
  const AntibodyCodes& codes() const { return *codes_; }

  Model* model_;
  const Purposes* purposes_;
  Labels drawn_labels_;  // before any file added to them
  AntigenNames names_;
  AntibodyColumns antibodies_;
  std::vector<Source> sources_;
  std::vector<TypingColumns> typings_;  // by source
  std::unique_ptr<AntibodyCodes> codes_;
};

}  // namespace ktm::io
